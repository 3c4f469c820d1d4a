package types

// MaxFaults is how many faults a token lists as evidence. It counts them all.
const MaxFaults = 32

// Closed reports whether the response window is over.
func (t Token) Closed() bool { return t.State != TokenWaiting && t.State != TokenOpen }

// Failed reports whether the token can no longer be passed, even if it is still open.
func (t Token) Failed() bool {
	f := t.Findings
	return f.BadSlots > 0 || f.Missing > 0 || f.Rejection != "" || t.Closed() && t.State != TokenAnswered
}

// NeedsRebuild reports whether validators must compute the true digest to judge the token.
//
// That is so for any full token that failed. A small one needs it only if a valid proof
// showed a fault in the tree: otherwise one silent provider could put many true digests out of use.
func (t Token) NeedsRebuild() bool {
	if !t.Small {
		return t.Failed()
	}
	f := t.Findings
	return f.BadSlots > 0 || f.Missing > 0 || f.Rejection != "" && t.State == TokenAnswered
}

// OpenedAt returns the height at which the token was drawn. It means nothing for one that is waiting.
func (t Token) OpenedAt() int64 { return t.Deadline - int64(t.ResponseBlocks) }
