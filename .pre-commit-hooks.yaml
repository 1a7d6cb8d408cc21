- id: while-analyzer-check
  name: while-analyzer check
  description: Report the errors and warnings of WHILE and FUN programs
  entry: while-analyzer check
  language: python
  files: (?i)\.(while|w3a|fun)$
  require_serial: true

- id: while-analyzer-fmt
  name: while-analyzer fmt
  description: Format WHILE programs
  entry: while-analyzer fmt
  language: python
  files: (?i)\.(while|w3a)$
  require_serial: true
