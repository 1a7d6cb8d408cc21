// Hover over `step` to see which functions may arrive there, and over `map double numbers` for its effect.
let map = fn step => fun loop list =>
  lcase list of Cons(head, tail) =>
    Cons(step head, loop tail)
  or Nil
in
let double = fn n => 2 * n in
let square = fn n => n * n in
let negate = fn n => -n in
let numbers = Cons(1, Cons(2, Cons(3, Nil))) in
// Each effect has only the function that is passed, but 0-CFA has both at `step`. Nothing applies `negate`.
pcase Pair(square, negate) of Pair(chosen, other) =>
  Pair(map double numbers, map chosen numbers)
