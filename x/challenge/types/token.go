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
