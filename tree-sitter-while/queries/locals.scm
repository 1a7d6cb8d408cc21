[(source_file) (procedure) (local_block)] @local.scope

((procedure name: (identifier) @local.definition.function)
  (#set! definition.function.scope "parent"))
(parameter name: (identifier) @local.definition.parameter)
(declarator name: (identifier) @local.definition.var)

(identifier) @local.reference
