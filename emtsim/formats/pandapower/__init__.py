"""Networks saved by pandapower.to_json."""
