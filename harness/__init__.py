"""What the tests, the benchmarks and the screenshot script share. It imports none of them."""
