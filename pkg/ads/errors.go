package ads

import (
	"errors"
	"fmt"
)

var (
	// ErrSubject reports a Subject that is impossible, or that its objects contradict.
	ErrSubject = errors.New("subject does not match its objects")
	// ErrRequest reports ranges or leaves that cannot be asked for.
	ErrRequest = errors.New("invalid request")
	// ErrCorrupt reports bytes that are not a stored tree of the subject.
	ErrCorrupt = errors.New("damaged tree")
	// ErrVersion reports a tree that was stored in another version of the format.
	ErrVersion = errors.New("unsupported tree format")
)

// Stage is a step of verification.
type Stage uint8

const (
	// StageOpen fails if a proof is malformed or does not hash to the digest.
	StageOpen Stage = iota + 1
	// StageSlots fails if a valid proof shows that the digest itself is wrong.
	StageSlots
	// StageCoverage fails if a proof does not show exactly what was asked for.
	StageCoverage
)

func (s Stage) String() string {
	switch s {
	case StageOpen:
		return "open"
	case StageSlots:
		return "slots"
	case StageCoverage:
		return "coverage"
	default:
		return fmt.Sprintf("stage(%d)", uint8(s))
	}
}

// ProofError says why a proof was rejected. Its text is short, ASCII, and the same
// on every machine, so it may be kept in consensus state.
type ProofError struct {
	Stage  Stage
	Reason string
}

func (e *ProofError) Error() string {
	return "proof fails at stage " + e.Stage.String() + ": " + e.Reason
}

func reject(stage Stage, format string, args ...any) *ProofError {
	return &ProofError{stage, fmt.Sprintf(format, args...)}
}
