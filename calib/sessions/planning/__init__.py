"""From a list of clips to running orders, and the papers that go with them."""
