package modkit

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/cosmos/gogoproto/jsonpb"
	"github.com/cosmos/gogoproto/proto"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

// Emit emits the event that the SDK's EmitTypedEvent would. The SDK parses the type's tags anew for
// each event, writes JSON and reads it back, which would be a twentieth of an audit's time. So Emit
// writes the attributes of plain events itself, and leaves only the others to the SDK.
func Emit(ctx context.Context, event proto.Message) error {
	manager, value := sdk.UnwrapSDKContext(ctx).EventManager(), reflect.ValueOf(event).Elem()
	fields := plainFields(value.Type())
	if fields == nil {
		return manager.EmitTypedEvent(event)
	}
	attributes := make([]sdk.Attribute, len(fields))
	for i, field := range fields {
		text, err := field.encode(value.Field(i))
		if err != nil {
			return err
		}
		attributes[i] = sdk.NewAttribute(field.name, string(text))
	}
	slices.SortFunc(attributes, func(a, b sdk.Attribute) int { return strings.Compare(a.Key, b.Key) })
	manager.EmitEvent(sdk.NewEvent(proto.MessageName(event), attributes...))
	return nil
}

// fieldEncoder returns the protobuf JSON of a field's value.
type fieldEncoder func(reflect.Value) ([]byte, error)

type plainField struct {
	name   string
	encode fieldEncoder
}

// knownFields holds the result of plainFields for each type.
var knownFields sync.Map

// plainFields returns the fields of a generated message in order, or nil if encoderOf lacks any.
func plainFields(message reflect.Type) []plainField {
	if known, ok := knownFields.Load(message); ok {
		return known.([]plainField)
	}
	var fields []plainField
	for field := range message.Fields() {
		var properties proto.Properties
		tag, encode := field.Tag.Get("protobuf"), encoderOf(field.Type)
		if tag == "" || encode == nil {
			fields = nil
			break
		}
		properties.Parse(tag)
		fields = append(fields, plainField{properties.OrigName, encode})
	}
	knownFields.Store(message, fields)
	return fields
}

// encoderOf returns nil unless a type is a scalar, a list of strings, an amount, an enum, or a message that holds only those.
func encoderOf(t reflect.Type) fieldEncoder {
	switch zero := reflect.New(t).Interface(); zero.(type) {
	case *string, *[]byte, *bool, *int32, *uint32, *math.Int:
		return func(v reflect.Value) ([]byte, error) { return json.Marshal(v.Interface()) }
	case *[]string:
		return func(v reflect.Value) ([]byte, error) {
			return json.Marshal(append([]string{}, v.Interface().([]string)...))
		}
	case *int64, *uint64:
		return func(v reflect.Value) ([]byte, error) { return fmt.Appendf(nil, `"%d"`, v.Interface()), nil }
	case json.Marshaler, jsonpb.JSONPBMarshaler, interface{ XXX_WellKnownType() string }:
		return nil // these have a spelling of their own
	case interface{ EnumDescriptor() ([]byte, []int) }:
		return encodeEnum
	case proto.Message:
		if fields := plainFields(t); fields != nil {
			return func(v reflect.Value) ([]byte, error) { return encodeMessage(fields, v) }
		}
	}
	return nil
}

// encodeEnum writes a value's name, or its number if it has none.
func encodeEnum(v reflect.Value) ([]byte, error) {
	name := fmt.Sprint(v.Interface())
	if name == strconv.FormatInt(v.Int(), 10) {
		return []byte(name), nil
	}
	return json.Marshal(name)
}

func encodeMessage(fields []plainField, v reflect.Value) ([]byte, error) {
	members := make([]string, len(fields))
	for i, field := range fields {
		text, err := field.encode(v.Field(i))
		if err != nil {
			return nil, err
		}
		members[i] = `"` + field.name + `":` + string(text)
	}
	return []byte("{" + strings.Join(members, ",") + "}"), nil
}
