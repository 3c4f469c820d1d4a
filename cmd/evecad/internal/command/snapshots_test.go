package command

import "testing"

func TestASnapshotIsRestoredOverTheNodesOwnState(t *testing.T) {
	s := newSession(t)
	s.script(`
		init first
		keys add alice
		genesis add-genesis-account alice 1000000000000stake
		genesis gentx alice 100000000stake --ip 127.0.0.1
		genesis collect-gentxs`)
	node := s.startNode()
	s.script("tx dataset create notes --field text=string --from alice")
	s.separate = true
	s.script("snapshots restore =/> is it still running")
	s.stopNode(node)
	s.script(`
		snapshots restore =/> there is no such snapshot
		snapshots export --height 2
		snapshots restore 3 =/> there is no such snapshot
		snapshots restore => Restored the state of block 2
		export => "initial_height":3`)

	s.separate = false
	node = s.startNode()
	s.script(`tx dataset append notes ["replayed"] --from alice`)
	s.stopNode(node)
}
