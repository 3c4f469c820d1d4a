package main

import "time"

// stage is a part of FinalizeBlock.
type stage int

const (
	// stageTransactions is decoding, the signature and the rest of the ante handler.
	stageTransactions stage = iota
	stageCommitments
	// stageDraw is the block hooks from the commitments until the tokens are open.
	stageDraw
	stageResponses
	// stageVerdicts is the block hooks from the responses until the verdicts.
	stageVerdicts
	// stageAppHash is writing a block's changes into IAVL, and hashing them.
	stageAppHash
	// stageOther is the messages and hooks of appends, disputes and rebuilds.
	stageOther
	stageCount
)

// cost is what some work adds to a validator's blocks.
type cost struct {
	// stages divides the time of FinalizeBlock.
	stages [stageCount]time.Duration
	// total runs from CheckTx through the proposal and FinalizeBlock to the end of Commit.
	total time.Duration
	gas   uint64
	// sent is the size of the transactions, and state the growth in keys and values.
	sent, state int
	// response is the size of the largest response to a token.
	response int
}

// execute returns the time of FinalizeBlock, which ends with the app hash.
func (c cost) execute() (sum time.Duration) {
	for _, took := range c.stages {
		sum += took
	}
	return sum
}

func (c cost) plus(o cost) cost {
	for s := range c.stages {
		c.stages[s] += o.stages[s]
	}
	return cost{c.stages, c.total + o.total, c.gas + o.gas, c.sent + o.sent, c.state + o.state, max(c.response, o.response)}
}

// quicker returns the try with the shorter FinalizeBlock, with total set to the shorter of the two totals. The
// zero cost stands for no try yet.
func (c cost) quicker(o cost) cost {
	if c == (cost{}) {
		return o
	}
	total := min(c.total, o.total)
	if o.execute() < c.execute() {
		c = o
	}
	c.total = total
	return c
}

// comparison is the cost of auditing some trees, and of rebuilding the same ones.
type comparison struct{ audit, rebuild cost }

func (c comparison) plus(o comparison) comparison {
	return comparison{c.audit.plus(o.audit), c.rebuild.plus(o.rebuild)}
}

// ratio returns how many times cheaper the audit is, in FinalizeBlock.
func (c comparison) ratio() float64 { return ratio(c.rebuild.execute(), c.audit.execute()) }
