package txsend

import (
	"errors"
	"fmt"

	errorsmod "cosmossdk.io/errors"
)

var (
	// ErrReplaced means that another transaction used the sequence number, so this one can never run.
	ErrReplaced = errors.New("another transaction from this account took its sequence number")
	// ErrDropped means that the node lost the transaction and will not take it back. It has not run.
	ErrDropped = errors.New("the node dropped the transaction")
	// ErrUntraceable means that the transaction can no longer run, and may or may not have.
	ErrUntraceable = errors.New("the sequence number is spent, in a block that the node cannot show")
	// ErrNoAccount means that the signer has never received coins.
	ErrNoAccount = errors.New("the account is not on the chain: send it some coins first")
)

// Error is the chain's refusal of a transaction. errors.Is matches it with the registered
// error of the same codespace and code.
type Error struct {
	Codespace string
	Code      uint32
	Log       string
	// Hash and Height are set if it failed in a block, and so paid its fee.
	Hash   string
	Height int64
}

func (e *Error) Error() string {
	if e.Height > 0 {
		return fmt.Sprintf("transaction %s failed in block %d: %s", e.Hash, e.Height, e.reason())
	}
	return "transaction refused: " + e.reason()
}

func (e *Error) reason() string {
	if e.Log == "" {
		return fmt.Sprintf("%s error %d", e.Codespace, e.Code)
	}
	return e.Log
}

// Is reports whether target is the registered error that the chain gave.
func (e *Error) Is(target error) bool {
	registered, ok := target.(*errorsmod.Error)
	return ok && registered.Codespace() == e.Codespace && registered.ABCICode() == e.Code
}
