"""The built-in models: each joins the mathematics to the `Model` contract."""
