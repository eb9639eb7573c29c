"""The pages, a folder each: a store of choices and results, the controls, and the page itself."""
