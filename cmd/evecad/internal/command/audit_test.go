package command

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/testnode"
)

// These are the examples of the audit module's README.
func TestPoolAndCertificationCommands(t *testing.T) {
	connect(t, testnode.Options{})
	ok(t, "tx dataset create orders --field amount=number --index amount --from alice -y")
	ok(t, "tx dataset append orders [1] --checkpoint --from alice -y")
	require.Contains(t, ok(t, "query dataset checkpoints orders --newest-only -o json"), `"end":"1"`)

	ok(t, "tx audit fund-pool orders 5000000stake --from bob -y")
	ok(t, "tx audit set-price orders 2.5 --from alice -y")
	require.Contains(t, ok(t, "query audit pool orders -o json"), `"balance":"5000000","price":"2.500000000000000000"`)
	require.Contains(t, ok(t, "query audit expected-pay bob orders"), "expected")
	require.Contains(t, ok(t, "query audit earning-windows bob orders"), "closes_at")

	require.Contains(t, ok(t, "query audit pins --dataset orders -o json"), `"pins":[]`)
	require.Contains(t, ok(t, "query audit watchers -o json"), `"watched_power":"0"`)
	fails(t, "operates none", "tx audit set-watcher alice --from bob -y")

	require.Contains(t, ok(t, "query audit certify-fee orders --index 0 -o json"), `"digests":"0"`)
	require.Contains(t, ok(t, "tx audit certify orders --index 0 --max-fee 50000stake --from bob --generate-only"),
		`"indexes":[0],"max_fee":{"denom":"stake","amount":"50000"}`)
	fails(t, "orders has no sampled digest", "tx audit certify orders --from bob -y")
	fails(t, "none is number 1", "tx audit certify orders --index 1 --from bob -y")
	require.Contains(t, ok(t, "query audit failed-steps -o json"), `"steps":[]`)
}
