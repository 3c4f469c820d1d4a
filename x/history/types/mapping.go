package types

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/pkg/object"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// What a mapped field may name beside an attribute's key.
const (
	FromEvent  = "@event"
	FromSigner = "@signer"
	FromTxHash = "@tx_hash"
)

// Limits that bound the work of every message and block.
const (
	MaxMappings = 32
	// MaxMappedFields of MaxValueBytes each fit one row.
	MaxMappedFields = 16
	MaxValueBytes   = 8000
	// maxNames bounds a mapping's events and a field's sources, and maxNameBytes each of those.
	maxNames     = 16
	maxNameBytes = 128
)

// IsCoin reports whether a value is one part of a coin.
func (t ValueType) IsCoin() bool { return t == ValueCoinAmount || t == ValueCoinDenom }

func (t ValueType) fieldType() datasettypes.FieldType {
	switch t {
	case ValueNumber, ValueCoinAmount:
		return datasettypes.FieldTypeNumber
	case ValueTime:
		return datasettypes.FieldTypeTime
	case ValueString, ValueAddress, ValueCoinDenom, ValueVoteOption:
		return datasettypes.FieldTypeString
	default:
		return datasettypes.FieldTypeUnspecified
	}
}

// Definition returns the mapping's dataset.
func (m Mapping) Definition() datasettypes.Dataset {
	dataset := datasettypes.Dataset{Name: m.Dataset, Module: ModuleName, Indexes: m.Indexes}
	for _, field := range m.Fields {
		dataset.Fields = append(dataset.Fields, datasettypes.Field{Name: field.Name, Type: field.Type.fieldType()})
	}
	return dataset
}

// CoinsFrom returns the sources of the mapping's coins, or nil if no field is part of a coin.
func (m Mapping) CoinsFrom() []string {
	for _, field := range m.Fields {
		if field.Type.IsCoin() {
			return field.From
		}
	}
	return nil
}

// Validate checks a mapping on its own.
func (m Mapping) Validate() error {
	if err := m.check(); err != nil {
		return ErrInvalidMapping.Wrapf("%.64q: %v", m.Dataset, err)
	}
	return nil
}

func (m Mapping) check() error {
	switch {
	case !strings.HasPrefix(m.Dataset, object.HistoryPrefix):
		return fmt.Errorf("the dataset's name must begin with %q", object.HistoryPrefix)
	case m.Dataset == TxsDataset || m.Dataset == BalanceChangesDataset:
		return errors.New("the dataset is built in")
	case slices.Contains(m.Events, sdk.EventTypeMessage):
		// BaseApp makes that event after the message has been charged for its rows.
		return fmt.Errorf("the event %q cannot be mapped: %s has each transaction's messages and signers", sdk.EventTypeMessage, TxsDataset)
	case len(m.Fields) > MaxMappedFields:
		return fmt.Errorf("it has %d fields, and may have %d", len(m.Fields), MaxMappedFields)
	}
	if err := errors.Join(m.Definition().Validate(), checkNames("events", m.Events)); err != nil {
		return err
	}
	for _, field := range m.Fields {
		if err := field.check(m.CoinsFrom()); err != nil {
			return fmt.Errorf("field %s: %w", field.Name, err)
		}
	}
	return nil
}

func (f MappedField) check(coinsFrom []string) error {
	if err := checkNames("from", f.From); err != nil {
		return err
	}
	for _, source := range f.From {
		if strings.HasPrefix(source, "@") && source != FromEvent && source != FromSigner && source != FromTxHash {
			return fmt.Errorf("%q is not %s, %s or %s", source, FromEvent, FromSigner, FromTxHash)
		}
	}
	if f.Type.IsCoin() && !slices.Equal(f.From, coinsFrom) {
		return fmt.Errorf("a mapping splits one list of coins, which is from %q: give other coins the string type", coinsFrom)
	}
	return nil
}

func checkNames(list string, names []string) error {
	if len(names) == 0 || len(names) > maxNames {
		return fmt.Errorf("%s lists %d names, and must list 1 to %d", list, len(names), maxNames)
	}
	for i, name := range names {
		if name == "" || len(name) > maxNameBytes || slices.Contains(names[:i], name) {
			return fmt.Errorf("%s has a name that is empty, repeated or over %d bytes", list, maxNameBytes)
		}
	}
	return nil
}

// CheckExtends refuses a mapping that would drop or change anything of the one that it replaces.
func (m Mapping) CheckExtends(old Mapping) error {
	for _, event := range old.Events {
		if !slices.Contains(m.Events, event) {
			return ErrInvalidMapping.Wrapf("%s must keep the event %s", m.Dataset, event)
		}
	}
	for i, field := range old.Fields {
		if i >= len(m.Fields) || m.Fields[i].Name != field.Name || m.Fields[i].Type != field.Type || !slices.Equal(m.Fields[i].From, field.From) {
			return ErrInvalidMapping.Wrapf("%s must keep the field %s as it is, with new fields after the old ones", m.Dataset, field.Name)
		}
	}
	if old.CoinsFrom() == nil && m.CoinsFrom() != nil {
		return ErrInvalidMapping.Wrapf("%s has one row for each event, and cannot start to split coins", m.Dataset)
	}
	return nil
}
