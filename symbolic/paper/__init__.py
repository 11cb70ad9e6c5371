"""Castro, Nazerzadeh and Yan, "Matching queues with reneging" (2020): its derivation, and an audit."""
