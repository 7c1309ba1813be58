"""One model for delimited text, spreadsheets and data frames, and one place that decides what a table means.

1. `text` and `frames` make a `Table`, and `margins` sets its header, index and totals apart.
2. `columns` describes each column from evidence, and `traits` sums that up. `request` adds the caller's options.
3. `candidates` and `shapes` list the plans for reading it. `faults` scores each by what it leaves unexplained.
4. `survey` carries the best plan out, through `edges` or `matrices`. If that is in doubt, it tries the others too.
5. `offers` and `reading` word the one warning.
"""
