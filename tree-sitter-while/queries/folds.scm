[
  (procedure)
  (if_statement)
  (while_statement)
  (for_statement)
  (c_for_statement)
  (repeat_statement)
  (guarded_statement)
  (local_block)
  (block)
  (comment)
] @fold
