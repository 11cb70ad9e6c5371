"""Chains from the textbooks, beyond the catalogue, each in a few lines.

A line is a key of the model file; a family and its range; or a rule: from, to, rate, `when` and `for`.
The names that are not declared otherwise are the parameters.
"""

import re

import symbolic

CHAINS = {
    "feedback": """assume p < 1
        pi(n): n >= 0
        pi(n) > pi(n + 1) @ lambda
        pi(n) > pi(n - 1) @ mu*(1 - p) | n >= 1
        pi(n) > pi(n) @ mu*p | n >= 1""",
    "central-server": """integers N; assume p + q < 1
        pi(a, b, c): a >= 0 and b >= 0 and c >= 0 and a + b + c == N
        pi(a, b, c) > pi(a - 1, b + 1, c) @ mu*p | a >= 1
        pi(a, b, c) > pi(a - 1, b, c + 1) @ mu*q | a >= 1
        pi(a, b, c) > pi(a + 1, b - 1, c) @ x | b >= 1
        pi(a, b, c) > pi(a + 1, b, c - 1) @ y | c >= 1""",
    "cyclic-two-indices": """integers N
        pi(a, b): a >= 0 and b >= 0 and a + b <= N
        pi(a, b) > pi(a + 1, b) @ (N - a - b)*z
        pi(a, b) > pi(a - 1, b + 1) @ x | a >= 1
        pi(a, b) > pi(a, b - 1) @ min(b, 2)*y""",
    "network-of-arrivals-by-total": """functions l(n)
        pi(a, b): a >= 0 and b >= 0
        pi(a, b) > pi(a + 1, b) @ l(a + b)
        pi(a, b) > pi(a - 1, b + 1) @ x | a >= 1
        pi(a, b) > pi(a, b - 1) @ y*b""",
    "closed-migration": """integers N; functions f(n), g(n), h(n)
        pi(a, b, c): a >= 0 and b >= 0 and c >= 0 and a + b + c == N
        pi(a, b, c) > pi(a - 1, b + 1, c) @ f(a) | a >= 1
        pi(a, b, c) > pi(a, b - 1, c + 1) @ g(b) | b >= 1
        pi(a, b, c) > pi(a + 1, b, c - 1) @ h(c) | c >= 1""",
    "tandem-with-feedback-and-servers": """integers c; assume p < 1, c >= 1
        pi(a, b): a >= 0 and b >= 0
        pi(a, b) > pi(a + 1, b) @ lambda
        pi(a, b) > pi(a - 1, b + 1) @ a*mu | 1 <= a <= c
        pi(a, b) > pi(a - 1, b + 1) @ c*mu | a > c
        pi(a, b) > pi(a + 1, b - 1) @ nu*p | b >= 1
        pi(a, b) > pi(a, b - 1) @ nu*(1 - p) | b >= 1""",
    "negative-customers": """pi(a, b): a >= 0 and b >= 0
        pi(a, b) > pi(a + 1, b) @ x
        pi(a, b) > pi(a, b + 1) @ y
        pi(a, b) > pi(a - 1, max(b - 1, 0)) @ mu | a >= 1
        pi(a, b) > pi(a, b - 1) @ nu | b >= 1""",
    "signals-that-move": """pi(a, b, c): a >= 0 and b >= 0 and c >= 0
        pi(a, b, c) > pi(a + 1, b, c) @ x
        pi(a, b, c) > pi(a, b + 1, c) @ y
        pi(a, b, c) > pi(a - 1, b - 1, c + 1) if b >= 1 else pi(a - 1, b, c) @ mu | a >= 1
        pi(a, b, c) > pi(a, b - 1, c) @ nu | b >= 1
        pi(a, b, c) > pi(a, b, c - 1) @ w | c >= 1""",
    "loss-with-two-phases": """integers c
        pi(a, b): a >= 0 and b >= 0 and a + b <= c
        pi(a, b) > pi(a + 1, b) @ lambda | a + b < c
        pi(a, b) > pi(a - 1, b + 1) @ a*mu
        pi(a, b) > pi(a, b - 1) @ b*nu""",
    "sharing-with-two-phases": """assume p < 1
        pi(a, b): a >= 0 and b >= 0
        pi(a, b) > pi(a + 1, b) @ lambda
        pi(a, b) > pi(a - 1, b + 1) @ p*mu*a/(a + b) | a >= 1
        pi(a, b) > pi(a - 1, b) @ (1 - p)*mu*a/(a + b) | a >= 1
        pi(a, b) > pi(a, b - 1) @ nu*b/(a + b) | b >= 1""",
    "guard-channels": """integers c, g; assume 1 <= g <= c
        pi(n): 0 <= n <= c
        pi(n) > pi(n + 1) @ lambda | n < g
        pi(n) > pi(n + 1) @ h | n < c
        pi(n) > pi(n - 1) @ n*mu""",
    "machines-with-crew": """integers N, c; assume 1 <= c <= N
        pi(n): 0 <= n <= N
        pi(n) > pi(n + 1) @ (N - n)*lambda
        pi(n) > pi(n - 1) @ min(n, c)*mu""",
    "epidemic": """integers N; assume N >= 1
        pi(n): 1 <= n <= N
        pi(n) > pi(n + 1) @ beta*n*(N - n)/N
        pi(n) > pi(n - 1) @ gamma*n | n >= 2""",
    "reaction-triangle": """integers N
        pi(a, b, c): a >= 0 and b >= 0 and c >= 0 and a + b + c == N
        pi(a, b, c) > pi(a - 1, b + 1, c) @ x*a
        pi(a, b, c) > pi(a, b - 1, c + 1) @ y*b
        pi(a, b, c) > pi(a + 1, b, c - 1) @ z*c""",
    "open-dimers": """pi(a, b): a >= 0 and b >= 0
        pi(a, b) > pi(a + 1, b) @ x
        pi(a, b) > pi(a - 1, b) @ y*a
        pi(a, b) > pi(a - 2, b + 1) @ u*a*(a - 1)
        pi(a, b) > pi(a + 2, b - 1) @ v*b""",
    "dimers-in-one-index": """integers N
        pi(n): n >= 0 and 2*n <= N
        pi(n) > pi(n + 1) @ u*(N - 2*n)*(N - 2*n - 1)
        pi(n) > pi(n - 1) @ v*n""",
    "erlang-service-phases": """e(): true
        pi(n, j): n >= 1 and 1 <= j <= 2
        e() > pi(1, 1) @ lambda
        pi(n, j) > pi(n + 1, j) @ lambda
        pi(n, j) > pi(n, 2) @ 2*mu | j == 1
        pi(n, j) > pi(n - 1, 1) if n > 1 else e() @ 2*mu | j == 2""",
    "hyperexponential-service": """assume p < 1
        e(): true
        A(n): n >= 1
        B(n): n >= 1
        e() > A(1) @ lambda*p
        e() > B(1) @ lambda*(1 - p)
        A(n) > A(n + 1) @ lambda
        B(n) > B(n + 1) @ lambda
        A(n) > A(n - 1) if n > 1 else e() @ a*p
        A(n) > B(n - 1) if n > 1 else e() @ a*(1 - p)
        B(n) > A(n - 1) if n > 1 else e() @ b*p
        B(n) > B(n - 1) if n > 1 else e() @ b*(1 - p)""",
    "erlang-arrival-phases": """pi(n, j): n >= 0 and 0 <= j <= 1
        pi(n, j) > pi(n, 1) if j == 0 else pi(n + 1, 0) @ 2*lambda
        pi(n, j) > pi(n - 1, j) @ mu | n >= 1""",
    "interrupted-arrivals": """on(n): n >= 0
        off(n): n >= 0
        on(n) > on(n + 1) @ lambda
        on(n) > off(n) @ a
        off(n) > on(n) @ b
        on(n) > on(n - 1) @ mu | n >= 1
        off(n) > off(n - 1) @ mu | n >= 1""",
    "single-vacation": """idle(): true
        away(n): n >= 0
        busy(n): n >= 1
        idle() > busy(1) @ lambda
        away(n) > away(n + 1) @ lambda
        away(n) > busy(n) if n >= 1 else idle() @ theta
        busy(n) > busy(n + 1) @ lambda
        busy(n) > busy(n - 1) if n > 1 else away(0) @ mu""",
    "vacation-then-setup": """away(n): n >= 0
        warm(n): n >= 1
        busy(n): n >= 1
        away(n) > away(n + 1) @ lambda
        warm(n) > warm(n + 1) @ lambda
        busy(n) > busy(n + 1) @ lambda
        away(n) > warm(n) @ theta | n >= 1
        warm(n) > busy(n) @ alpha
        busy(n) > busy(n - 1) if n > 1 else away(0) @ mu""",
    "vacations-of-all-servers": """integers c; assume c >= 1
        away(n): n >= 0
        busy(n): n >= 1
        away(n) > away(n + 1) @ lambda
        busy(n) > busy(n + 1) @ lambda
        away(n) > busy(n) @ theta | n >= 1
        busy(n) > busy(n - 1) if n > 1 else away(0) @ min(n, c)*mu""",
    "setup-in-one-family": """pi(n, s): n >= s and 0 <= s <= 1
        pi(n, s) > pi(n + 1, s) @ lambda
        pi(n, s) > pi(n, 1) @ alpha | s == 0 and n >= 1
        pi(n, s) > pi(n - 1, 1) if n > 1 else pi(0, 0) @ mu | s == 1""",
    "setup-with-a-limit": """integers K; assume K >= 1
        off(n): 0 <= n <= K
        on(n): 1 <= n <= K
        off(n) > off(n + 1) @ lambda | n < K
        on(n) > on(n + 1) @ lambda | n < K
        off(n) > on(n) @ alpha | n >= 1
        on(n) > on(n - 1) if n > 1 else off(0) @ mu""",
    "delayed-off": """off(): true
        warm(n): n >= 1
        on(n): n >= 0
        off() > warm(1) @ lambda
        warm(n) > warm(n + 1) @ lambda
        warm(n) > on(n) @ alpha
        on(n) > on(n + 1) @ lambda
        on(n) > on(n - 1) @ mu | n >= 1
        on(n) > off() @ beta | n == 0""",
    "n-policy-with-setup": """integers N; assume N >= 1
        off(n): n >= 0
        on(n): n >= 1
        off(n) > off(n + 1) @ lambda
        off(n) > on(n) @ alpha | n >= N
        on(n) > on(n + 1) @ lambda
        on(n) > on(n - 1) if n > 1 else off(0) @ mu""",
    "three-policy": """off(n): 0 <= n <= 2
        on(n): n >= 1
        off(n) > off(n + 1) if n < 2 else on(3) @ lambda
        on(n) > on(n + 1) @ lambda
        on(n) > on(n - 1) if n > 1 else off(0) @ mu""",
    "two-speeds-with-hysteresis": """integers L, H; assume 1 <= L < H
        slow(n): 0 <= n < H
        fast(n): n > L
        slow(n) > slow(n + 1) if n + 1 < H else fast(H) @ lambda
        slow(n) > slow(n - 1) @ mu | n >= 1
        fast(n) > fast(n + 1) @ lambda
        fast(n) > fast(n - 1) if n - 1 > L else slow(L) @ nu""",
    "linear-retrial": """pi(s, n): 0 <= s <= 1 and n >= 0
        pi(s, n) > pi(1, n) if s == 0 else pi(1, n + 1) @ lambda
        pi(s, n) > pi(1, n - 1) @ nu + n*theta | s == 0 and n >= 1
        pi(s, n) > pi(0, n) @ mu | s == 1""",
    "finite-source-retrial": """integers N; assume N >= 1
        idle(n): 0 <= n < N
        busy(n): 0 <= n < N
        idle(n) > busy(n) @ (N - n)*lambda
        busy(n) > busy(n + 1) @ (N - n - 1)*lambda
        idle(n) > busy(n - 1) @ n*theta
        busy(n) > idle(n) @ mu""",
    "retrial-at-any-rate": """functions theta(n)
        idle(n): n >= 0
        busy(n): n >= 0
        idle(n) > busy(n) @ lambda
        busy(n) > busy(n + 1) @ lambda
        idle(n) > busy(n - 1) @ theta(n) | n >= 1
        busy(n) > idle(n) @ mu""",
    "impatient-retrial": """assume p < 1
        idle(n): n >= 0
        busy(n): n >= 0
        idle(n) > busy(n) @ lambda
        busy(n) > busy(n + 1) @ lambda*p
        idle(n) > busy(n - 1) @ n*theta
        busy(n) > busy(n - 1) @ n*theta*(1 - p)
        busy(n) > idle(n) @ mu""",
    "batches-of-one-or-two": """pi(n): n >= 0
        pi(n) > pi(n + 1) @ a
        pi(n) > pi(n + 2) @ b
        pi(n) > pi(n - 1) @ mu | n >= 1""",
    "batches-of-three": """pi(n): n >= 0
        pi(n) > pi(n + 3) @ lambda
        pi(n) > pi(n - 1) @ mu | n >= 1""",
    "batches-for-two-servers": """assume p < 1
        pi(n): n >= 0
        pi(n) > pi(n + k) @ lambda*(1 - p)*p**(k - 1) | k >= 1 | k
        pi(n) > pi(n - 1) @ min(n, 2)*mu""",
    "full-batch-service": """integers K; assume K >= 1, lambda < K*mu
        pi(n): n >= 0
        pi(n) > pi(n + 1) @ lambda
        pi(n) > pi(n - K) @ mu | n >= K""",
    "shuttle": """idle(): true
        busy(n): n >= 0
        idle() > busy(0) @ lambda
        busy(n) > busy(n + 1) @ lambda
        busy(n) > busy(max(n - 2, 0)) if n >= 1 else idle() @ mu""",
    "breakdowns-in-service": """up(n): n >= 0
        down(n): n >= 1
        up(n) > up(n + 1) @ lambda
        down(n) > down(n + 1) @ lambda
        up(n) > up(n - 1) @ mu | n >= 1
        up(n) > down(n) @ alpha | n >= 1
        down(n) > up(n) @ beta""",
    "disasters-with-repair": """up(n): n >= 0
        down(): true
        up(n) > up(n + 1) @ lambda
        up(n) > up(n - 1) @ mu | n >= 1
        up(n) > down() @ gamma
        down() > up(0) @ eta""",
    "disasters-and-arrivals-in-repair": """up(n): n >= 0
        down(n): n >= 0
        up(n) > up(n + 1) @ lambda
        down(n) > down(n + 1) @ lambda
        up(n) > up(n - 1) @ mu | n >= 1
        up(n) > down(0) @ gamma
        down(n) > up(n) @ eta""",
    "clearing-with-a-limit": """integers K; assume K >= 1
        pi(n): 0 <= n <= K
        pi(n) > pi(n + 1) @ lambda | n < K
        pi(n) > pi(0) @ gamma | n >= 1""",
    "network-that-freezes": """up(a, b): a >= 0 and b >= 0
        down(a, b): a >= 0 and b >= 0
        up(a, b) > up(a + 1, b) @ lambda
        up(a, b) > up(a - 1, b + 1) @ mu | a >= 1
        up(a, b) > up(a, b - 1) @ nu | b >= 1
        up(a, b) > down(a, b) @ x
        down(a, b) > up(a, b) @ y""",
    "queue-with-order-up-to": """integers s, S; assume s < S
        pi(n, k): n >= 0 and 0 <= k <= S
        pi(n, k) > pi(n + 1, k) @ lambda | k >= 1
        pi(n, k) > pi(n - 1, k - 1) @ mu | n >= 1 and k >= 1
        pi(n, k) > pi(n, S) @ nu | k <= s""",
    "instant-reorder": """integers s, S; assume s < S
        pi(k): s < k <= S
        pi(k) > pi(k - 1) if k > s + 1 else pi(S) @ lambda""",
    "slotted-queue": """time discrete; assume p < 1, q < 1
        pi(n): n >= 0
        pi(n) > pi(n + 1) @ p if n == 0 else p*(1 - q)
        pi(n) > pi(n - 1) @ q*(1 - p) | n >= 1""",
    "slotted-queue-with-a-limit": """time discrete; integers K; assume p < 1, q < 1, K >= 2
        pi(n): 0 <= n <= K
        pi(n) > pi(n + 1) @ p if n == 0 else p*(1 - q) | n < K
        pi(n) > pi(n - 1) @ q if n == K else q*(1 - p) | n >= 1""",
    "success-runs": """time discrete; assume p < 1
        pi(n): n >= 0
        pi(n) > pi(n + 1) @ p
        pi(n) > pi(0) @ 1 - p""",
    "ageing": """functions a(n), b(n)
        pi(n): n >= 0
        pi(n) > pi(n + 1) @ a(n)
        pi(n) > pi(0) @ b(n) | n >= 1""",
    "runs-that-get-harder": """time discrete
        pi(n): n >= 0
        pi(n) > pi(n + 1) @ 1/(n + 2)
        pi(n) > pi(0) @ (n + 1)/(n + 2)""",
    "remaining-life": """time discrete; assume p < 1
        pi(n): n >= 0
        pi(n) > pi(n - 1) @ 1 | n >= 1
        pi(n) > pi(k) @ (1 - p)*p**k | n == 0 and k >= 0 | k""",
    "uniform-remaining-life": """time discrete; integers N; assume N >= 1
        pi(n): 0 <= n < N
        pi(n) > pi(n - 1) @ 1 | n >= 1
        pi(n) > pi(k) @ 1/N | n == 0 and 0 <= k < N | k""",
    "reflecting-walk": """time discrete; integers N; assume p < 1, N >= 2
        pi(n): 0 <= n <= N
        pi(n) > pi(n + 1) @ 1 if n == 0 else p | n < N
        pi(n) > pi(n - 1) @ 1 if n == N else 1 - p | n > 0""",
    "umbrellas": """time discrete; integers N; assume p < 1, N >= 1
        pi(n): 0 <= n <= N
        pi(n) > pi(N) @ 1 | n == 0
        pi(n) > pi(N - n) @ 1 - p | n >= 1
        pi(n) > pi(N - n + 1) @ p | n >= 1""",
    "urn-exchange": """time discrete; integers N; assume N >= 1
        pi(n): 0 <= n <= N
        pi(n) > pi(n + 1) @ (N - n)**2/N**2
        pi(n) > pi(n - 1) @ n**2/N**2""",
    "star": """integers N; assume N >= 1
        hub(): true
        leaf(j): 1 <= j <= N
        hub() > leaf(k) @ a | 1 <= k <= N | k
        leaf(j) > hub() @ j*b""",
    "cycle-of-stages": """integers N; functions mu(n); assume N >= 1
        pi(j): 1 <= j <= N
        pi(j) > pi(j + 1) if j < N else pi(1) @ mu(j)""",
    "weather": """time discrete; assume a < 1, b < 1, c < 1
        pi(n): 0 <= n <= 2
        pi(n) > pi(1) @ a | n == 0
        pi(n) > pi(2) @ b | n == 1
        pi(n) > pi(0) @ c | n == 2""",
    "shoe-shine": """pi(a, b): 0 <= a <= 2 and 0 <= b <= 1 and (a < 2 or b == 1)
        pi(a, b) > pi(1, b) @ lambda | a == 0
        pi(a, b) > pi(0, 1) if b == 0 else pi(2, 1) @ mu | a == 1
        pi(a, b) > pi(0, 1) if a == 2 else pi(a, 0) @ nu | b == 1""",
    "two-components": """pi(a, b): 0 <= a <= 1 and 0 <= b <= 1
        pi(a, b) > pi(1 - a, b) @ x if a == 0 else u
        pi(a, b) > pi(a, 1 - b) @ y if b == 0 else v""",
    "double-ended-with-limits": """integers M
        pi(n): n >= -M
        pi(n) > pi(n + 1) @ lambda
        pi(n) > pi(n - 1) @ mu | n > -M""",
    "transient-start": """pi(n): n >= 0
        pi(n) > pi(n + 1) @ lambda
        pi(n) > pi(n - 1) @ mu | n >= 3""",
    "first-customer-differs": """e(): true
        first(n): n >= 1
        later(n): n >= 1
        e() > first(1) @ lambda
        first(n) > first(n + 1) @ lambda
        later(n) > later(n + 1) @ lambda
        first(n) > later(n - 1) if n > 1 else e() @ nu
        later(n) > later(n - 1) if n > 1 else e() @ mu""",
    "unequal-pair": """pi(a, b, n): 0 <= a <= 1 and 0 <= b <= 1 and n >= 0 and (n == 0 or a + b == 2)
        pi(a, b, n) > pi(1, b, 0) if a == 0 else pi(1, 1, n + b) @ lambda
        pi(a, b, n) > pi(0, b, 0) if n == 0 else pi(1, 1, n - 1) @ mu | a == 1
        pi(a, b, n) > pi(a, 0, 0) if n == 0 else pi(1, 1, n - 1) @ nu | b == 1""",
    "messages-and-proteins": """pi(a, b): a >= 0 and b >= 0
        pi(a, b) > pi(a + 1, b) @ k
        pi(a, b) > pi(a - 1, b + 1) @ x*a
        pi(a, b) > pi(a - 1, b) @ g*a
        pi(a, b) > pi(a, b - 1) @ y*b""",
    "balking-and-reneging": """integers c; assume c >= 1, b < 1
        pi(n): n >= 0
        pi(n) > pi(n + 1) @ lambda if n < c else lambda*b
        pi(n) > pi(n - 1) @ n*mu if n <= c else c*mu + (n - c)*theta""",
    "bursts-with-feedback": """assume p < 1
        pi(n): n >= 0
        pi(n) > pi(n + k) @ (a + b*n)*(1 - p)*p**(k - 1) | k >= 1 | k
        pi(n) > pi(n - 1) @ n*mu""",
    "staggered-setup": """pi(i, j): 0 <= i <= j
        pi(i, j) > pi(i, j + 1) @ lambda
        pi(i, j) > pi(i + 1, j) @ alpha | i < j
        pi(i, j) > pi(i - 1, j - 1) @ i*mu""",
    "two-servers-with-setup": """pi(i, n): 0 <= i <= 2 and n >= i
        pi(i, n) > pi(i, n + 1) @ lambda
        pi(i, n) > pi(i + 1, n) @ alpha | i < min(n, 2)
        pi(i, n) > pi(min(i, n - 1), n - 1) @ i*mu""",
    "single-working-vacation": """slow(n): n >= 0
        fast(n): n >= 0
        slow(n) > slow(n + 1) @ lambda
        fast(n) > fast(n + 1) @ lambda
        slow(n) > slow(n - 1) @ nu | n >= 1
        slow(n) > fast(n) @ theta
        fast(n) > fast(n - 1) if n > 1 else slow(0) @ mu | n >= 1""",
    "optional-second-service": """assume p < 1
        e(): true
        A(n): n >= 1
        B(n): n >= 1
        e() > A(1) @ lambda
        A(n) > A(n + 1) @ lambda
        B(n) > B(n + 1) @ lambda
        A(n) > B(n) @ a*p
        A(n) > A(n - 1) if n > 1 else e() @ a*(1 - p)
        B(n) > A(n - 1) if n > 1 else e() @ b""",
    "catastrophes-with-a-limit": """integers K; assume K >= 1
        pi(n): 0 <= n <= K
        pi(n) > pi(n + 1) @ lambda | n < K
        pi(n) > pi(n - 1) @ mu | n >= 1
        pi(n) > pi(0) @ gamma | n >= 1""",
    "catastrophes-for-two-servers": """pi(n): n >= 0
        pi(n) > pi(n + 1) @ lambda
        pi(n) > pi(n - 1) @ min(n, 2)*mu
        pi(n) > pi(0) @ gamma | n >= 1""",
    "tandem-with-disasters": """pi(a, b): a >= 0 and b >= 0
        pi(a, b) > pi(a + 1, b) @ lambda
        pi(a, b) > pi(a - 1, b + 1) @ mu | a >= 1
        pi(a, b) > pi(a, b - 1) @ nu | b >= 1
        pi(a, b) > pi(a, 0) @ gamma | b >= 1""",
    "n-policy-for-many-servers": """integers N; functions mu(n); assume N >= 1
        off(n): 0 <= n < N
        on(n): n >= 1
        off(n) > off(n + 1) if n + 1 < N else on(N) @ lambda
        on(n) > on(n + 1) @ lambda
        on(n) > on(n - 1) if n > 1 else off(0) @ mu(n)""",
    "impatience-in-vacations": """away(n): n >= 0
        on(n): n >= 1
        away(n) > away(n + 1) @ lambda*b
        on(n) > on(n + 1) @ lambda
        away(n) > on(n) @ theta | n >= 1
        on(n) > on(n - 1) if n > 1 else away(0) @ n*mu""",
    "slotted-infinite-servers": """time discrete; assume p < 1
        pi(n): n >= 0
        pi(n) > pi(j + k) @ binomial(n, j)*p**j*(1 - p)**(n - j)*exp(-a)*a**k/factorial(k) \
| 0 <= j <= n and k >= 0 | j k""",
    "slotted-batches": """time discrete; assume a + b + c <= 1
        pi(n): n >= 0
        pi(n) > pi(n + 1) @ a
        pi(n) > pi(max(n - 1, 0)) @ b
        pi(n) > pi(max(n - 2, 0)) @ c""",
    "geometric-services": """assume p < 1
        pi(n): n >= 0
        pi(n) > pi(n + 1) @ lambda
        pi(n) > pi(max(n - k, 0)) @ mu*(1 - p)*p**(k - 1) | k >= 1 | k""",
    "batches-with-vacations": """assume p < 1
        away(n): n >= 0
        on(n): n >= 1
        away(n) > away(n + k) @ lambda*(1 - p)*p**(k - 1) | k >= 1 | k
        on(n) > on(n + k) @ lambda*(1 - p)*p**(k - 1) | k >= 1 | k
        away(n) > on(n) @ theta | n >= 1
        on(n) > on(n - 1) if n > 1 else away(0) @ mu""",
    "batches-with-a-limit": """integers K; assume p < 1, K >= 1
        pi(n): 0 <= n <= K
        pi(n) > pi(min(n + k, K)) @ lambda*(1 - p)*p**(k - 1) | k >= 1 | k
        pi(n) > pi(n - 1) @ mu | n >= 1""",
    "minimum-batch": """integers B; assume B >= 1
        idle(n): 0 <= n < B
        busy(n): n >= 0
        idle(n) > idle(n + 1) if n + 1 < B else busy(0) @ lambda
        busy(n) > busy(n + 1) @ lambda
        busy(n) > idle(n) if n < B else busy(0) @ mu""",
    "erlang-loss-with-repair": """integers K; assume K >= 1
        e(): true
        pi(j): 1 <= j <= K
        down(): true
        e() > pi(1) @ lambda
        pi(j) > pi(j + 1) if j < K else e() @ mu
        pi(j) > down() @ alpha
        down() > e() @ beta""",
    "closed-with-two-classes-of-phase": """integers N; assume p < 1
        pi(a, b, c): a >= 0 and b >= 0 and c >= 0 and a + b + c == N
        pi(a, b, c) > pi(a - 1, b + 1, c) @ a*z*p
        pi(a, b, c) > pi(a - 1, b, c + 1) @ a*z*(1 - p)
        pi(a, b, c) > pi(a, b - 1, c + 1) @ x*b/(b + c) | b >= 1
        pi(a, b, c) > pi(a + 1, b, c - 1) @ y*c/(b + c) | c >= 1""",
    "walk-in-the-plane": """pi(x, y): true
        pi(x, y) > pi(x + 1, y) @ a if x >= 0 else b
        pi(x, y) > pi(x - 1, y) @ a if x <= 0 else b
        pi(x, y) > pi(x, y + 1) @ c + max(-y, 0)*d
        pi(x, y) > pi(x, y - 1) @ c + max(y, 0)*d""",
    "queue-with-base-stock": """integers S; assume S >= 1
        pi(n, k): n >= 0 and 0 <= k <= S
        pi(n, k) > pi(n + 1, k) @ lambda | k >= 1
        pi(n, k) > pi(n - 1, k - 1) @ min(n, 2)*mu | k >= 1
        pi(n, k) > pi(n, k + 1) @ nu | k < S""",
    "gene-that-switches-itself": """off(n): n >= 0
        on(n): n >= 0
        on(n) > on(n + 1) @ k
        on(n) > on(n - 1) @ n*d
        on(n) > off(n - 1) @ n*b
        off(n) > on(n + 1) @ u""",
    "clearing-at-a-threshold": """integers N; assume N >= 2
        pi(n): 0 <= n < N
        pi(n) > pi(n + 1) if n + 1 < N else pi(0) @ lambda
        pi(n) > pi(n - 1) @ mu | n >= 1""",
    "gambler-who-restarts": """time discrete; integers N, s; assume 1 <= s < N
        pi(n): 0 <= n <= N
        pi(n) > pi(n + 1) @ 1/2 | 0 < n < N
        pi(n) > pi(n - 1) @ 1/2 | 0 < n < N
        pi(n) > pi(s) @ 1 | n == 0 or n == N""",
    "walk-with-resetting": """pi(n): true
        pi(n) > pi(n + 1) @ a
        pi(n) > pi(n - 1) @ b
        pi(n) > pi(0) @ g | n != 0""",
    "retrial-with-breakdowns": """idle(n): n >= 0
        busy(n): n >= 0
        down(n): n >= 0
        idle(n) > busy(n) @ lambda
        busy(n) > busy(n + 1) @ lambda
        idle(n) > busy(n - 1) @ n*theta
        busy(n) > idle(n) @ mu
        busy(n) > down(n) @ alpha
        down(n) > busy(n) @ beta""",
}
NOT_FOUND = ("batches-of-three", "ageing")
_BUILT_IN = {"if", "else", "and", "or", "true", "min", "max", "binomial", "factorial", "exp"}


def model(name):
    return from_text(CHAINS[name], name)


def from_text(text, title="A chain"):
    keys, states, rules = {}, {}, []
    for line in map(str.strip, text.splitlines()):
        if " @ " in line:
            source, target, rate, when, each = re.fullmatch(
                r"(.*?) > (.*) @ (.*?)(?: \| (.*?))?(?: \| (.*))?", line
            ).groups()
            rules.append(symbolic.Transition(source, target, rate, when, (each or "").split()))
        elif ": " in line:
            states |= dict([line.split(": ")])
        else:
            for key, value in (part.split(" ", 1) for part in line.split("; ")):
                keys[key] = value if key == "time" else value.split(", ")
    declared = [*states, *keys.get("integers", ()), *keys.get("functions", ())]
    declared += [name for rule in rules for name in (rule.source, *rule.each)]
    known = {*re.findall(r"\w+", " ".join(declared)), *_BUILT_IN}
    names = re.findall(r"[a-zA-Z]\w*", " ".join(rule.rate for rule in rules))
    parameters = [name for name in dict.fromkeys(names) if name not in known]
    return symbolic.Model(title=title, parameters=parameters, states=states, transitions=rules, **keys)
