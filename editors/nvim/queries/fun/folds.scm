[
  (binding)
  (abstraction)
  (if_expression)
  (pair_case)
  (list_case)
  (comment)
] @fold
