package modkit_test

import (
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/gogoproto/proto"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/eveca/eveca/internal/modkit"
	_ "github.com/eveca/eveca/x/audit/types" // with its imports, this registers the messages of all four modules
)

// scramble gives random values to the scalars and amounts of a message, and leaves some zero.
func scramble(random *rand.Rand, v reflect.Value) {
	texts := []string{"", "plain", `"<a href>&\`, "\x00\n\u2028é", "\xff"}
	switch {
	case !v.CanSet():
	case v.Type() == reflect.TypeFor[math.Int]():
		v.Set(reflect.ValueOf(math.NewInt(random.Int64() >> random.IntN(64))))
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			scramble(random, v.Field(i))
		}
	case random.IntN(5) == 0:
	case v.Kind() == reflect.String:
		v.SetString(texts[random.IntN(len(texts))])
	case v.Type() == reflect.TypeFor[[]byte]():
		v.SetBytes([]byte(texts[random.IntN(len(texts))]))
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.Kind() == reflect.Int32: // an enum, with a name or without
		v.SetInt(random.Int64N(9) - 1)
	case v.CanInt():
		v.SetInt(int64(random.Uint64()))
	case v.CanUint():
		v.SetUint(random.Uint64())
	}
}

func TestEmitGivesTheEventsOfTheSDK(t *testing.T) {
	var names []string
	proto.HybridResolver.RangeFiles(func(file protoreflect.FileDescriptor) bool {
		for i := range file.Messages().Len() {
			if message := file.Messages().Get(i); strings.HasPrefix(file.Path(), "eveca/") && strings.HasPrefix(string(message.Name()), "Event") {
				names = append(names, string(message.FullName()))
			}
		}
		return true
	})
	require.Subset(t, names, []string{"eveca.audit.v1.EventVerdict", "eveca.challenge.v1.EventTokenOpened", "eveca.spregistry.v1.EventJailed", "eveca.dataset.v1.EventAppended"})
	for _, name := range names {
		random := rand.New(rand.NewPCG(1, 2))
		for range 50 {
			value := reflect.New(proto.MessageType(name).Elem())
			scramble(random, value.Elem())
			event, ctx := value.Interface().(proto.Message), sdk.Context{}.WithEventManager(sdk.NewEventManager())
			want, err := sdk.TypedEventToEvent(event)
			require.NoError(t, err)
			require.NoError(t, modkit.Emit(ctx, event))
			require.Equal(t, sdk.Events{want}, ctx.EventManager().Events())
		}
	}
}
