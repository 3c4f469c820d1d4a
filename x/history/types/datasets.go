package types

import (
	"github.com/eveca/eveca/pkg/object"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// The names of the datasets that a new chain has.
const (
	TxsDataset            = object.HistoryPrefix + "txs"
	BalanceChangesDataset = object.HistoryPrefix + "balance_changes"
	VotesDataset          = object.HistoryPrefix + "votes"
	StakingDataset        = object.HistoryPrefix + "staking"
)

// The reasons for a balance change that no message made. Any other has its message's type URL.
const (
	ReasonFee     = "fee"
	ReasonBlock   = "block"
	ReasonOpening = "opening"
)

// BuiltInDatasets returns the two datasets that need no mapping.
func BuiltInDatasets() []datasettypes.Dataset {
	const text, number, keywords = datasettypes.FieldTypeString, datasettypes.FieldTypeNumber, datasettypes.FieldTypeKeywords
	return []datasettypes.Dataset{{
		Name: TxsDataset,
		Fields: []datasettypes.Field{
			{Name: "hash", Type: text}, {Name: "position", Type: number},
			{Name: "signers", Type: keywords}, {Name: "message_types", Type: keywords},
			{Name: "code", Type: number}, {Name: "gas_wanted", Type: number}, {Name: "gas_used", Type: number},
			{Name: "fee", Type: text}, {Name: "fee_payer", Type: text}, {Name: "memo", Type: text},
		},
		Indexes: indexesOn("hash", "signers", "memo"),
	}, {
		Name: BalanceChangesDataset,
		Fields: []datasettypes.Field{
			{Name: "address", Type: text}, {Name: "denom", Type: text}, {Name: "amount", Type: number},
			{Name: "reason", Type: text}, {Name: "tx_hash", Type: text},
		},
		Indexes: []datasettypes.Index{
			// A balance at any height, a statement, and the largest holders.
			{Fields: []string{"address", "denom", "_height"}, Totals: []string{"amount"}},
			// What an account paid or got for each reason, and the fees of each day.
			{Fields: []string{"address", "reason", "denom", "_time"}, Totals: []string{"amount"}},
		},
	}}
}

// DefaultMappings returns the mappings of the SDK's gov and staking modules. On a chain that lacks
// those, their datasets stay empty.
func DefaultMappings() []Mapping {
	txHash := mapped("tx_hash", ValueString, FromTxHash)
	return []Mapping{{
		Dataset: VotesDataset,
		Events:  []string{"proposal_vote"},
		Fields: []MappedField{
			mapped("proposal_id", ValueNumber, "proposal_id"),
			mapped("voter", ValueAddress, "voter"),
			mapped("option", ValueVoteOption, "option"),
			txHash,
		},
		Indexes: indexesOn("proposal_id", "voter"),
	}, {
		Dataset: StakingDataset,
		Events:  []string{"create_validator", "delegate", "redelegate", "unbond", "cancel_unbonding_delegation", "complete_unbonding"},
		Fields: []MappedField{
			mapped("event", ValueString, FromEvent),
			mapped("delegator", ValueAddress, "delegator", FromSigner),
			mapped("validator", ValueAddress, "validator", "destination_validator"),
			mapped("source_validator", ValueAddress, "source_validator"),
			mapped("amount", ValueCoinAmount, "amount"),
			mapped("denom", ValueCoinDenom, "amount"),
			txHash,
		},
		Indexes: indexesOn("validator", "delegator", "source_validator"),
	}}
}

func mapped(name string, t ValueType, from ...string) MappedField {
	return MappedField{Name: name, Type: t, From: from}
}

// indexesOn returns an index on each field.
func indexesOn(fields ...string) []datasettypes.Index {
	indexes := make([]datasettypes.Index, len(fields))
	for i, field := range fields {
		indexes[i].Fields = []string{field}
	}
	return indexes
}
