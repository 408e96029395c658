"""The verbs whose results are sparse factors."""
