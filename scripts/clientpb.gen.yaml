# The messages that the light client reads and sends, generated a second time. The modules' own
# generated types import the Cosmos SDK, which does not build for WebAssembly.
version: v2
managed:
  enabled: true
  disable:
    - path: google/protobuf
  override:
    - file_option: go_package_prefix
      value: github.com/eveca/eveca/pkg/client/internal/pb
plugins:
  - local: protoc-gen-gocosmos
    out: .
    include_imports: true
    opt:
      - Mgoogle/protobuf/duration.proto=github.com/cosmos/gogoproto/types
      - Mgoogle/protobuf/timestamp.proto=github.com/cosmos/gogoproto/types
inputs:
  - directory: .
    # These options are what would name the SDK's Go types.
    exclude_types: [amino, cosmos_proto, gogoproto]
    types:
      - cosmos.staking.v1beta1.QueryParamsResponse
      - eveca.audit.v1.AcceptedIndex
      - eveca.audit.v1.QueryCaseRequest
      - eveca.audit.v1.QueryCertifyFeeRequest
      - eveca.audit.v1.QueryCertifyFeeResponse
      - eveca.audit.v1.QueryChangesRequest
      - eveca.audit.v1.QueryChangesResponse
      - eveca.audit.v1.QueryParamsResponse
      - eveca.audit.v1.QueryPinsRequest
      - eveca.audit.v1.QueryPinsResponse
      - eveca.audit.v1.QueryVerdictsRequest
      - eveca.audit.v1.QueryVerdictsResponse
      - eveca.challenge.v1.QueryParamsResponse
      - eveca.dataset.v1.QueryDatasetsRequest
      - eveca.dataset.v1.QueryDatasetsResponse
      - eveca.dataset.v1.QueryObjectsRequest
      - eveca.dataset.v1.QueryObjectsResponse
      - eveca.dataset.v1.QueryParamsResponse
      - eveca.dataset.v1.QueryRunningHashRequest
      - eveca.dataset.v1.QueryRunningHashResponse
      - eveca.dataset.v1.SealedSegments
      - eveca.provider.v1.BatchRequest
      - eveca.provider.v1.BatchResponse
      - eveca.spregistry.v1.QueryProvidersRequest
      - eveca.spregistry.v1.QueryProvidersResponse
