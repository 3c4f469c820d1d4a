package server_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	reflectionpb "google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/provider/internal/server"
	"github.com/eveca/eveca/provider/store"
	"github.com/eveca/eveca/provider/store/storetest"
	"github.com/eveca/eveca/testutil/paperdata"
)

const objects = 2000

var (
	quiet     = slog.New(slog.DiscardHandler)
	tree      = providerpb.Tree{Dataset: paperdata.Dataset, Index: paperdata.KeywordIndex, End: objects}
	proveAll  = &providerpb.ProveRequest{Tree: tree, Ranges: []providerpb.Range{{}}}
	plaintext = insecure.NewCredentials()
)

// served is a real store behind a real listener.
type served struct {
	t       *testing.T
	address string
	subject ads.Subject
	digest  object.Hash
	stop    func()
}

type settings struct {
	server.Options
	section config.Server
}

func serve(t *testing.T, change func(*settings)) served {
	t.Helper()
	data, err := paperdata.Generate(1, objects)
	require.NoError(t, err)
	s, err := store.Open(t.TempDir(), "test", quiet)
	require.NoError(t, err)
	segment := storetest.Segment{Run: data.Objects}
	index, err := data.Indexes[tree.Index].WithTotals("amount")
	require.NoError(t, err)
	spec := segment.Spec(index, tree.Index, objects)
	digest, err := s.Ensure(t.Context(), spec, segment)
	require.NoError(t, err)

	o := settings{Options: server.Options{Prover: s, Limits: config.DefaultLimits()}}
	change(&o)
	handler, err := server.NewHandler(server.NewService(o.Options))
	require.NoError(t, err)
	listener, err := server.Listen("127.0.0.1:0", o.section, o.Limits)
	require.NoError(t, err)
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- listener.Serve(ctx, server.AllowOrigins(o.section.Origins(), handler), quiet) }()
	t.Cleanup(func() {
		require.NoError(t, <-done)
		require.NoError(t, s.Close())
	})
	return served{t, listener.Addr().String(), spec.Subject(), digest, stop}
}

func defaults(*settings) {}

func (s served) dial(creds credentials.TransportCredentials) *grpc.ClientConn {
	conn, err := grpc.NewClient(s.address, grpc.WithTransportCredentials(creds))
	require.NoError(s.t, err)
	s.t.Cleanup(func() { require.NoError(s.t, conn.Close()) })
	return conn
}

func (s served) client() providerpb.QueryClient { return providerpb.NewQueryClient(s.dial(plaintext)) }

func (s served) post(method, body string) (int, string) {
	s.t.Helper()
	response, err := http.Post("http://"+s.address+"/eveca/provider/v1/"+method, "application/json", strings.NewReader(body))
	require.NoError(s.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(s.t, err)
	return response.StatusCode, string(text)
}

func position(p ads.Position) providerpb.Position { return providerpb.Position{Key: p.Key, Id: p.ID} }

func TestPagingStaysWithinLimits(t *testing.T) {
	for name, test := range map[string]struct {
		limit func(*config.Limits)
		page  ads.Page
	}{
		"small pages, default limits": {func(*config.Limits) {}, ads.Page{MaxEntries: 20}},
		"entries":                     {func(l *config.Limits) { l.MaxEntries = 700 }, ads.Page{MaxEntries: 5000, Descending: true}},
		"bytes":                       {func(l *config.Limits) { l.MaxEntries, l.MaxResponseBytes = 1<<20, 1<<20 }, ads.Page{}},
	} {
		t.Run(name, func(t *testing.T) {
			limits := config.DefaultLimits()
			test.limit(&limits)
			s := serve(t, func(o *settings) { o.Limits = limits })
			client, total, pages := s.client(), 0, 0
			for rest := []ads.Range{{}}; len(rest) > 0; pages++ {
				wire := providerpb.Range{Start: position(rest[0].Start)}
				if rest[0].Stop != nil {
					wire.Stop = new(position(*rest[0].Stop))
				}
				response, err := client.Prove(t.Context(), &providerpb.ProveRequest{
					Tree: tree, Ranges: []providerpb.Range{wire}, MaxEntries: uint32(test.page.MaxEntries), Descending: test.page.Descending,
				})
				require.NoError(t, err)
				require.LessOrEqual(t, response.Size(), limits.MaxResponseBytes)
				var cut *ads.Position
				if response.Cut != nil {
					cut = &ads.Position{Key: response.Cut.Key, ID: response.Cut.Id}
				}
				var covered []ads.Range
				covered, rest, err = test.page.Split(rest, cut)
				require.NoError(t, err)
				entries, err := ads.VerifyRanges(s.subject, s.digest, covered, response.Proof)
				require.NoError(t, err)
				require.LessOrEqual(t, len(entries), limits.MaxEntries)
				total += len(entries)
			}
			require.Equal(t, int(s.subject.Entries), total)
			require.Greater(t, pages, 1)
		})
	}
}

func TestBadRequests(t *testing.T) {
	client := serve(t, defaults).client()
	for want, test := range map[string]struct {
		code   codes.Code
		change func(*providerpb.ProveRequest)
	}{
		"tree.dataset":            {codes.InvalidArgument, func(r *providerpb.ProveRequest) { r.Tree.Dataset = "../paper" }},
		"tree.digest":             {codes.InvalidArgument, func(r *providerpb.ProveRequest) { r.Tree.Digest = []byte{1} }},
		"invalid request":         {codes.InvalidArgument, func(r *providerpb.ProveRequest) { r.Ranges = make([]providerpb.Range, 2) }},
		"another digest":          {codes.FailedPrecondition, func(r *providerpb.ProveRequest) { r.Tree.Digest = make([]byte, 32) }},
		"does not have that tree": {codes.NotFound, func(r *providerpb.ProveRequest) { r.Tree.End-- }},
		"max_ranges = 256":        {codes.OutOfRange, func(r *providerpb.ProveRequest) { r.Ranges = make([]providerpb.Range, 257) }},
		"max_request_bytes":       {codes.OutOfRange, func(r *providerpb.ProveRequest) { r.Tree.Digest = make([]byte, 300<<10) }},
	} {
		request := *proveAll
		test.change(&request)
		_, proveErr := client.Prove(t.Context(), &request)
		_, countErr := client.Count(t.Context(), &providerpb.CountRequest{Tree: request.Tree, Ranges: request.Ranges})
		for _, err := range []error{proveErr, countErr} {
			require.ErrorContains(t, err, want)
			require.Equal(t, test.code, status.Code(err), want)
		}
	}
}

func TestREST(t *testing.T) {
	s := serve(t, defaults)
	code, body := s.post("count", `{"tree": {"dataset": "paper", "index": 2, "end": "2000"}, "ranges": [{"start": {"key": "", "id": 0}}]}`)
	require.Equal(t, http.StatusOK, code, body)
	var response struct{ Proof []byte }
	require.NoError(t, json.Unmarshal([]byte(body), &response))
	count, err := ads.VerifyCount(s.subject, s.digest, []ads.Range{{}}, response.Proof)
	require.NoError(t, err)
	require.Equal(t, s.subject.Entries, count)

	for _, test := range []struct {
		method, body string
		code         int
		want         string
	}{
		{"prove", `{"tree": {"dataset": "paper", "index": 2, "end": 2000}, "ranges": [{}], "max_entries": 1}`, http.StatusOK, `"cut":{"key":`},
		{"prove", `{"tree": {"dataset": "other"}, "ranges": [{}]}`, http.StatusNotFound, `"code":5`},
		{"prove", `{"tree": {"dataset": "paper"}, "rangse": []}`, http.StatusBadRequest, "rangse"},
		{"prove", `{"tree": null, "ranges": [null]}`, http.StatusBadRequest, `"code":3`},
		{"prove", `{"tree"`, http.StatusBadRequest, `"code":3`},
		{"prove", strings.Repeat(" ", 300<<10), http.StatusBadRequest, "max_request_bytes"},
		{"guess", `{}`, http.StatusNotFound, "no such route"},
	} {
		code, body := s.post(test.method, test.body)
		require.Equal(t, test.code, code, body)
		require.Contains(t, body, test.want)
	}
}

// The test does what grpcurl does: it learns every type from the server, and makes a call with them.
func TestReflection(t *testing.T) {
	conn := serve(t, defaults).dial(plaintext)
	stream, err := reflectionpb.NewServerReflectionClient(conn).ServerReflectionInfo(t.Context())
	require.NoError(t, err)
	ask := func(request *reflectionpb.ServerReflectionRequest) *reflectionpb.ServerReflectionResponse {
		require.NoError(t, stream.Send(request))
		response, err := stream.Recv()
		require.NoError(t, err)
		require.Nil(t, response.GetErrorResponse())
		return response
	}
	var set descriptorpb.FileDescriptorSet
	seen := map[string]bool{}
	list := ask(&reflectionpb.ServerReflectionRequest{MessageRequest: &reflectionpb.ServerReflectionRequest_ListServices{}})
	for _, service := range list.GetListServicesResponse().GetService() {
		symbol := &reflectionpb.ServerReflectionRequest_FileContainingSymbol{FileContainingSymbol: service.GetName()}
		for _, encoded := range ask(&reflectionpb.ServerReflectionRequest{MessageRequest: symbol}).GetFileDescriptorResponse().GetFileDescriptorProto() {
			file := new(descriptorpb.FileDescriptorProto)
			require.NoError(t, proto.Unmarshal(encoded, file))
			if !seen[file.GetName()] {
				seen[file.GetName()], set.File = true, append(set.File, file)
			}
		}
	}
	require.NoError(t, stream.CloseSend())
	files, err := protodesc.NewFiles(&set)
	require.NoError(t, err, "every import resolves")
	found, err := files.FindDescriptorByName("eveca.provider.v1.Query.Prove")
	require.NoError(t, err)

	method := found.(protoreflect.MethodDescriptor)
	request, response := dynamicpb.NewMessage(method.Input()), dynamicpb.NewMessage(method.Output())
	require.NoError(t, protojson.Unmarshal([]byte(`{"tree": {"dataset": "paper", "index": 2, "end": 2000}, "ranges": [{}]}`), request))
	require.NoError(t, conn.Invoke(t.Context(), "/eveca.provider.v1.Query/Prove", request, response))
	require.NotEmpty(t, response.Get(method.Output().Fields().ByName("proof")).Bytes())
}

func TestTLS(t *testing.T) {
	donor := httptest.NewTLSServer(nil) // only for its certificate for 127.0.0.1
	donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	require.NoError(t, err)
	section := config.Server{TLSCert: filepath.Join(t.TempDir(), "cert.pem"), TLSKey: filepath.Join(t.TempDir(), "key.pem")}
	_, err = server.Listen("127.0.0.1:0", section, config.DefaultLimits())
	require.ErrorContains(t, err, "server.tls_cert")
	require.NoError(t, os.WriteFile(section.TLSCert, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}), 0o600))
	require.NoError(t, os.WriteFile(section.TLSKey, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	s := serve(t, func(o *settings) { o.section = section })

	roots := x509.NewCertPool()
	roots.AddCert(donor.Certificate())
	_, err = providerpb.NewQueryClient(s.dial(credentials.NewTLS(&tls.Config{RootCAs: roots}))).Prove(t.Context(), proveAll)
	require.NoError(t, err)
	response, err := donor.Client().Get("https://" + s.address + "/eveca/provider/v1/status")
	require.NoError(t, err)
	defer response.Body.Close()
	require.Equal(t, http.StatusOK, response.StatusCode)

	_, err = s.client().Prove(t.Context(), proveAll)
	require.Equal(t, codes.Unavailable, status.Code(err))
}
