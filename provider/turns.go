package provider

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/eveca/eveca/provider/chain"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// The first commitment to a digest gets a full token, and those made after it is accepted get a
// small one. So sidecars take turns to go first. They exchange no messages: each works out the
// same order from the chain's state. A disagreement costs only an extra full token.
const (
	// turnBlocks is how long each provider in the order has to commit before the next does.
	turnBlocks = 6
	// lastTurn is the turn that all later providers share.
	lastTurn = 4
	// longestWait is how long a provider waits for another's commitment to be accepted.
	longestWait = 40
	// roundBlocks is a time within which all running providers have committed to a checkpoint.
	roundBlocks = 2 * longestWait
)

// maxWait is longestWait, or less on a chain where that would risk the earning window.
func maxWait(params chain.Params) int64 {
	return int64(min(longestWait, params.Dataset.CheckpointRetention/4))
}

// peersOf returns the other providers that are expected to commit to a dataset's next checkpoint:
// those that took part in its last finished round, or any since, so that one that has stopped soon
// delays nobody. If no round has finished, it is every registered provider. Those known to be unable to commit are left out.
func peersOf(self string, recent []registrytypes.Commitment, height int64, registered map[string]bool) []string {
	var finished int64
	for _, c := range recent {
		if c.Height <= height-roundBlocks {
			finished = c.Height
		}
	}
	var peers []string
	for _, c := range recent {
		if c.Height >= finished-roundBlocks {
			peers = append(peers, c.Provider)
		}
	}
	if finished == 0 {
		for address := range registered {
			peers = append(peers, address)
		}
	}
	slices.Sort(peers)
	return slices.DeleteFunc(slices.Compact(peers), func(address string) bool {
		canCommit, listed := registered[address]
		return address == self || listed && !canCommit
	})
}

// rankOf returns how many peers go before a provider in a segment. The order changes with each
// accepted checkpoint, so that they share the cost. It does not depend on the index, so that one
// provider commits to all of a checkpoint's indexes in one transaction.
func rankOf(self string, peers []string, s indexSegment, acceptedEnd uint64) (rank int) {
	ticket := func(address string) []byte {
		sum := sha256.Sum256(fmt.Appendf(nil, "%s/%d/%d/%s", s.dataset, s.first, acceptedEnd, address))
		return sum[:]
	}
	own := ticket(self)
	for _, peer := range peers {
		if bytes.Compare(ticket(peer), own) < 0 {
			rank++
		}
	}
	return rank
}
