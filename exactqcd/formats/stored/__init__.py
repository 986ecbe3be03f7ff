"""The parts of a stored result, each written and read by one module. `result_json` puts them together."""
