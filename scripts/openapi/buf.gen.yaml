version: v2
plugins:
  - local: protoc-gen-swagger
    out: .
    opt:
      - fqn_for_swagger_name=true
      - simple_operation_ids=true
