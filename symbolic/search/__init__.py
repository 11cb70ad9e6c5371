"""The search for regions, points and certificates. It only proposes: the kernel checks it all."""
