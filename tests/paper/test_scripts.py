from symbolic.paper import scripts, source


def test_the_verdict_needs_each_program_to_pass(report, monkeypatch):
    wrong = source.printed()["30"]._replace(sides=("f(m)", "(1 - gamma_s)**m/(a + b)"))
    printed = source.printed() | {"30": wrong}
    monkeypatch.setattr(source, "printed", lambda: printed)
    job = scripts.jobs(source.systems())["check_lemma_2.py"]
    found = scripts.gathered(report._scripts.texts | {"check_lemma_2.py": job.call()})
    assert [row.claim for row in found.failures] == ["Lemma 2"] and "check_lemma_2.py" not in found.texts
    assert report.verdict == "proved" and len(report._scripts.texts) == 5
    monkeypatch.setattr(report, "_scripts", found)
    assert report.verdict == "undecided" and "the second check fails" in repr(report)
