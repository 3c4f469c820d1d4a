package server

import (
	"fmt"

	gogoproto "github.com/cosmos/gogoproto/proto"
	"google.golang.org/grpc"
	"google.golang.org/grpc/reflection"
	reflectionv1 "google.golang.org/grpc/reflection/grpc_reflection_v1"
	reflectionv1alpha "google.golang.org/grpc/reflection/grpc_reflection_v1alpha"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/eveca/eveca/pkg/providerpb"
)

func newGRPC(service providerpb.QueryServer, maxMessageBytes int) (*grpc.Server, error) {
	s := grpc.NewServer(grpc.ForceServerCodec(codec{}), grpc.MaxRecvMsgSize(maxMessageBytes))
	providerpb.RegisterQueryServer(s, service)

	files := new(protoregistry.Files)
	options := reflection.ServerOptions{Services: s, DescriptorResolver: files}
	reflectionv1.RegisterServerReflectionServer(s, reflection.NewServerV1(options))
	reflectionv1alpha.RegisterServerReflectionServer(s, reflection.NewServer(options)) // older tools know no other
	for name := range s.GetServiceInfo() {
		service, err := gogoproto.HybridResolver.FindDescriptorByName(protoreflect.FullName(name))
		if err == nil {
			err = link(files, service.ParentFile().Path())
		}
		if err != nil {
			return nil, fmt.Errorf("describe %s: %w", name, err)
		}
	}
	return s, nil
}

// link registers a file after its imports. gogoproto has a registry of its own, in
// which an import from the standard one is a placeholder that reflection leaves out.
func link(files *protoregistry.Files, path string) error {
	if _, err := files.FindFileByPath(path); err == nil {
		return nil
	}
	found, err := gogoproto.HybridResolver.FindFileByPath(path)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	description := protodesc.ToFileDescriptorProto(found)
	for _, imported := range description.GetDependency() {
		if err := link(files, imported); err != nil {
			return err
		}
	}
	linked, err := protodesc.NewFile(description, files)
	if err != nil {
		return err
	}
	return files.RegisterFile(linked)
}

// codec encodes both the API's gogoproto messages and reflection's standard ones.
type codec struct{}

type gogoMessage interface {
	Marshal() ([]byte, error)
	Unmarshal([]byte) error
}

func (codec) Name() string { return "proto" }

func (codec) Marshal(v any) ([]byte, error) {
	switch m := v.(type) {
	case gogoMessage:
		return m.Marshal()
	case proto.Message:
		return proto.Marshal(m)
	}
	return nil, fmt.Errorf("%T is not a protobuf message", v)
}

func (codec) Unmarshal(data []byte, v any) error {
	switch m := v.(type) {
	case gogoMessage:
		return m.Unmarshal(data)
	case proto.Message:
		return proto.Unmarshal(data, m)
	}
	return fmt.Errorf("%T is not a protobuf message", v)
}
