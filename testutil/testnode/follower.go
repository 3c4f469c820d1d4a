package testnode

import (
	"net"
	"time"

	cmtdb "github.com/cometbft/cometbft-db"
	cmtconfig "github.com/cometbft/cometbft/config"
	"github.com/cometbft/cometbft/p2p"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	cmttypes "github.com/cometbft/cometbft/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/stretchr/testify/require"
)

// While a follower is more than maxLag blocks behind, its validator pauses for laggingPause after each block.
const maxLag, laggingPause = 2, time.Second

// FastGossip is an Options.Comet that lets a follower keep up with fast blocks.
func FastGossip(c *cmtconfig.Config) {
	c.P2P.FlushThrottleTimeout = 5 * time.Millisecond
	c.Consensus.PeerGossipSleepDuration = 10 * time.Millisecond
	c.Consensus.PeerQueryMaj23SleepDuration = 250 * time.Millisecond
}

// StartFollower starts a second node of the chain, which is no validator, and returns once it has
// caught up. Its only peer is n, which must have been started with FastGossip.
func (n *Node) StartFollower() *Node {
	n.t.Helper()
	f := &Node{
		ChainID: n.ChainID, Home: newHome(n.t), Keyring: n.Keyring, Encoding: n.Encoding, t: n.t, validator: n, genesis: n.genesis,
		options: Options{BlockTime: time.Millisecond, Comet: FastGossip},
		appDB:   dbm.NewMemDB(), cometDBs: map[string]cmtdb.DB{}, address: "127.0.0.1:0",
	}
	f.configure()
	// CometBFT does not report the port that it took, so a free one is found first.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(n.t, err)
	f.config.P2P.ListenAddress = "tcp://" + listener.Addr().String()
	require.NoError(n.t, listener.Close())
	n.t.Cleanup(f.Stop)
	f.Restart()
	return f
}

// keyNumber is the number of the node's consensus key. Only 0 is a validator's.
func (n *Node) keyNumber() int {
	if n.validator != nil {
		return 1
	}
	return 0
}

// pacedSigner slows a validator down for a follower that lags. On a loaded machine a follower takes
// as long over a block as the validator does, and would never catch up.
//
// It changes the pause from within the signer to avoid a data race: CometBFT signs on the goroutine that reads
// that setting.
type pacedSigner struct {
	cmttypes.PrivValidator
	node *Node
}

func (s pacedSigner) SignProposal(chainID string, proposal *cmtproto.Proposal) error {
	pause := time.Duration(s.node.blockTime.Load())
	if blocks := s.node.followerBlocks.Load(); blocks != nil && proposal.Height-1-blocks.Height() > maxLag {
		pause = max(pause, laggingPause)
	}
	s.node.config.Consensus.TimeoutCommit = pause
	return s.PrivValidator.SignProposal(chainID, proposal)
}

// joinValidator connects a follower to its validator, and waits until it has caught up.
func (n *Node) joinValidator() {
	if n.validator == nil {
		return
	}
	n.validator.followerBlocks.Store(n.comet.BlockStore())
	address, err := p2p.NewNetAddressString(p2p.IDAddressString(n.comet.NodeInfo().ID(), n.config.P2P.ListenAddress))
	require.NoError(n.t, err)
	require.NoError(n.t, n.validator.comet.Switch().DialPeerWithAddress(address))
	caughtUp := func() bool { return !n.comet.ConsensusReactor().WaitSync() && n.Height() >= n.validator.Height()-1 }
	require.Eventually(n.t, caughtUp, patience, 10*time.Millisecond, "the follower does not catch up")
}

// FillMempool makes the node refuse every transaction as if its mempool were full, until the
// returned function is called.
func (n *Node) FillMempool() (makeRoom func()) {
	resize := func(size int) {
		// CheckTx reads the limit from the shared configuration, under this lock.
		n.comet.Mempool().Lock()
		defer n.comet.Mempool().Unlock()
		n.config.Mempool.Size = size
	}
	size := n.config.Mempool.Size
	resize(0)
	return func() { resize(size) }
}
