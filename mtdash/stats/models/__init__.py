"""Tests of one feature at a time, and the linear models under them."""
