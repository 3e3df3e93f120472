"""Serves the notebooks through Voila, one kernel for each open page.

Keep this file empty of imports: kernels start from `processes` and must not carry the web server.
"""
