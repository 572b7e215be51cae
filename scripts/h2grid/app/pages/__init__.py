"""The pages. Each has a `layout` of the draft, and the actions and callbacks that go with it."""
