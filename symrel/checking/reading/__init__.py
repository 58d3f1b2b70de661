"""Read what people type: names, formulas, lists and the scaffolding around them."""
