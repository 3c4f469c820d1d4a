version: v2
modules:
  - path: proto
  # scripts/proto.sh fills this from the Go module cache, so that buf needs no registry.
  - path: .proto-deps
lint:
  use:
    - STANDARD
  except:
    # The SDK's convention is services named Msg and Query, and messages named after them.
    - SERVICE_SUFFIX
    - RPC_REQUEST_STANDARD_NAME
    - RPC_RESPONSE_STANDARD_NAME
  ignore:
    - .proto-deps
breaking:
  use:
    - FILE
  ignore:
    - .proto-deps
