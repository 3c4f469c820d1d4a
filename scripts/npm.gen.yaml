# The messages of the npm package's entry point eveca/write, as JavaScript with type declarations.
version: v2
plugins:
  - local: web/node_modules/.bin/protoc-gen-es
    out: web/client/generated
    include_imports: true
    opt: [target=js+dts, import_extension=js]
inputs:
  - directory: .
    # These options mean something only to the Go generator and to REST.
    exclude_types: [amino, cosmos.msg.v1, cosmos_proto, gogoproto, google.api]
    types:
      - cosmos.tx.v1beta1.Tx
      - cosmos.tx.v1beta1.TxRaw
      - eveca.audit.v1.Msg
      - eveca.challenge.v1.Msg
      - eveca.dataset.v1.Msg
      - eveca.dataset.v1.Query
      - eveca.spregistry.v1.Msg
