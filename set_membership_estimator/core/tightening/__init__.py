"""All that is added to the paper to make sets smaller: section 5 of docs/mathematics.md."""
