package autocmd

import (
	"encoding/base64"
	"encoding/csv"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"cosmossdk.io/math"
	cosmosproto "github.com/cosmos/cosmos-proto"
	"github.com/cosmos/cosmos-sdk/client"
	cryptotypes "github.com/cosmos/cosmos-sdk/crypto/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/bech32"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// syntax is how one kind of value is written on the command line.
type syntax struct {
	kind, hint string
	// whole is set if a value may hold commas, so that they do not separate the items of a list.
	whole bool
	// parse returns the value's JSON form.
	parse func(clientCtx client.Context, text string) (any, error)
}

func plain(kind, hint string, parse func(string) (any, error)) syntax {
	return syntax{kind: kind, hint: hint, parse: func(_ client.Context, text string) (any, error) { return parse(text) }}
}

// split cuts each text at its commas. As in CSV, double quotes protect one.
func (s syntax) split(texts []string) ([]string, error) {
	if s.whole {
		return texts, nil
	}
	var items []string
	for _, text := range texts {
		if text == "" {
			continue
		}
		reader := csv.NewReader(strings.NewReader(text))
		reader.TrimLeadingSpace = true
		records, err := reader.ReadAll()
		if err != nil {
			return nil, fmt.Errorf("%q is not a list: %w", text, err)
		}
		for _, record := range records {
			items = append(items, record...)
		}
	}
	return items, nil
}

func scalarOf(field protoreflect.FieldDescriptor) string {
	scalar, _ := proto.GetExtension(field.Options(), cosmosproto.E_Scalar).(string)
	return scalar
}

// syntaxOf reports false for a message that is to be written field by field.
func (b Builder) syntaxOf(field protoreflect.FieldDescriptor) (syntax, bool) {
	switch scalarOf(field) {
	case "cosmos.AddressString":
		return addressSyntax(sdk.AccAddress.String), true
	case "cosmos.ValidatorAddressString":
		return addressSyntax(operator), true
	case "cosmos.ConsensusAddressString":
		return syntax{kind: "address", parse: parseConsensusAddress}, true
	case "cosmos.Dec":
		return plain("decimal", "", parseDecimal), true
	case "cosmos.Int":
		return plain("int", "", parseBigInt), true
	}
	switch field.Kind() {
	case protoreflect.MessageKind:
		return b.messageSyntax(field)
	case protoreflect.EnumKind:
		return enumSyntax(field.Enum()), true
	case protoreflect.BoolKind:
		return plain("bool", "", parseBool), true
	case protoreflect.BytesKind:
		return plain("bytes", "hex, base64 or @FILE", parseBytes), true
	case protoreflect.Uint32Kind:
		return unsignedSyntax(32), true
	case protoreflect.Uint64Kind:
		return unsignedSyntax(64), true
	case protoreflect.Int32Kind:
		return signedSyntax(32), true
	case protoreflect.Int64Kind:
		return signedSyntax(64), true
	default:
		return plain("string", "", func(text string) (any, error) { return text, nil }), true
	}
}

func (b Builder) messageSyntax(field protoreflect.FieldDescriptor) (syntax, bool) {
	name := field.Message().FullName()
	switch name {
	case "cosmos.base.v1beta1.Coin":
		return plain("coin", "", parseCoin), true
	case "google.protobuf.Duration":
		return plain("duration", "", parseDuration), true
	case "google.protobuf.Timestamp":
		return plain("time", "RFC 3339", parseTime), true
	}
	s := plain("json", "JSON, or a file of it", func(text string) (any, error) { return readJSON(text) })
	spelling, spelt := b.Spellings[name]
	if spelt {
		s = plain(spelling.Kind, "", spelling.Parse)
	}
	s.whole = true
	return s, spelt || field.IsList() || field.IsMap() || name == "google.protobuf.Any"
}

func operator(account sdk.AccAddress) string { return sdk.ValAddress(account).String() }

// addressSyntax takes an address, or the name of a key.
func addressSyntax(spell func(sdk.AccAddress) string) syntax {
	return syntax{kind: "address", parse: func(clientCtx client.Context, text string) (any, error) {
		_, _, invalid := bech32.DecodeAndConvert(text)
		if invalid == nil {
			return text, nil
		}
		if clientCtx.Keyring != nil {
			if key, err := clientCtx.Keyring.Key(text); err == nil {
				account, err := key.GetAddress()
				return spell(account), err
			}
		}
		return nil, fmt.Errorf("%q is neither the name of a key nor an address: %w", text, invalid)
	}}
}

// parseConsensusAddress also takes the public key that `comet show-validator` prints.
func parseConsensusAddress(clientCtx client.Context, text string) (any, error) {
	if !strings.HasPrefix(text, "{") {
		return text, nil
	}
	var key cryptotypes.PubKey
	if err := clientCtx.Codec.UnmarshalInterfaceJSON([]byte(text), &key); err != nil {
		return nil, fmt.Errorf("not a public key: %w", err)
	}
	return sdk.ConsAddress(key.Address()).String(), nil
}

// enumSyntax takes a value's name in any case, with or without the prefix that all of them share.
func enumSyntax(enum protoreflect.EnumDescriptor) syntax {
	prefix := kebab(string(enum.Name())) + "-"
	names := map[string]protoreflect.Name{}
	var choices []string
	for i := range enum.Values().Len() {
		name := enum.Values().Get(i).Name()
		short := strings.TrimPrefix(kebab(string(name)), prefix)
		names[short] = name
		if short != "unspecified" {
			choices = append(choices, short)
		}
	}
	hint := strings.Join(choices, ", ")
	return plain("choice", hint, func(text string) (any, error) {
		if name, ok := names[strings.TrimPrefix(kebab(text), prefix)]; ok {
			return name, nil
		}
		return nil, fmt.Errorf("%q is not one of %s", text, hint)
	})
}

func unsignedSyntax(bits int) syntax {
	return plain("uint", "", func(text string) (any, error) {
		n, err := strconv.ParseUint(text, 10, bits)
		if err != nil {
			return nil, fmt.Errorf("%q is not a whole number from 0 to %d", text, ^uint64(0)>>(64-bits))
		}
		return n, nil
	})
}

func signedSyntax(bits int) syntax {
	return plain("int", "", func(text string) (any, error) {
		n, err := strconv.ParseInt(text, 10, bits)
		if err != nil {
			return nil, fmt.Errorf("%q is not a whole number of %d bits", text, bits)
		}
		return n, nil
	})
}

func parseBool(text string) (any, error) {
	value, err := strconv.ParseBool(text)
	if err != nil {
		return nil, fmt.Errorf("%q is neither true nor false", text)
	}
	return value, nil
}

func parseDecimal(text string) (any, error) {
	value, err := math.LegacyNewDecFromStr(text)
	if err != nil {
		return nil, fmt.Errorf("%q is not a decimal such as 0.25, with at most %d places", text, math.LegacyPrecision)
	}
	return value.String(), nil
}

func parseBigInt(text string) (any, error) {
	// NewIntFromString alone would read a leading zero as octal.
	value, err := math.LegacyNewDecFromStr(text)
	if err != nil || !value.IsInteger() {
		return nil, fmt.Errorf("%q is not a whole number", text)
	}
	return value.TruncateInt().String(), nil
}

func parseCoin(text string) (any, error) {
	// ParseCoinNormalized would drop a fraction without a word.
	coin, err := sdk.ParseDecCoin(text)
	if err != nil || !coin.Amount.IsInteger() {
		return nil, fmt.Errorf("%q is not a whole amount and a denom, such as 100%s", text, sdk.DefaultBondDenom)
	}
	return object{"denom": coin.Denom, "amount": coin.Amount.TruncateInt().String()}, nil
}

func parseDuration(text string) (any, error) {
	d, err := time.ParseDuration(text)
	if err != nil {
		return nil, fmt.Errorf("%q is not a duration such as 90s or 24h", text)
	}
	return d.String(), nil
}

func parseTime(text string) (any, error) {
	t, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		return nil, fmt.Errorf("%q is not a time such as 2030-01-31T12:00:00Z", text)
	}
	return t.UTC().Format(time.RFC3339Nano), nil
}

// parseBytes reads text that is both hex and base64 as hex, unless it starts with "base64:".
func parseBytes(text string) (any, error) {
	if name, ok := strings.CutPrefix(text, "@"); ok {
		return os.ReadFile(name)
	}
	if value, err := hex.DecodeString(strings.TrimPrefix(text, "0x")); err == nil {
		return value, nil
	}
	if value, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(text, "base64:")); err == nil {
		return value, nil
	}
	return nil, fmt.Errorf("%q is neither hex nor base64", text)
}

// readJSON takes a JSON object, or the name of a file that holds one.
func readJSON(text string) (object, error) {
	if !strings.HasPrefix(strings.TrimSpace(text), "{") {
		content, err := os.ReadFile(strings.TrimPrefix(text, "@"))
		if err != nil {
			return nil, fmt.Errorf("neither a JSON object nor a file: %w", err)
		}
		text = string(content)
	}
	if err := json.Unmarshal([]byte(text), new(json.RawMessage)); err != nil {
		return nil, fmt.Errorf("not JSON: %w", err)
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var value object
	if err := decoder.Decode(&value); err != nil {
		return nil, fmt.Errorf("not a JSON object: %w", err)
	}
	return value, nil
}
