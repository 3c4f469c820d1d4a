package main

import (
	"bytes"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/cosmos/cosmos-sdk/crypto/hd"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/testnode"
)

func read(t *testing.T, path string) []byte {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return content
}

// web/test/write.js runs main.mjs.
func TestTheAuditorSeesTheCorrectedShipments(t *testing.T) {
	node := testnode.Start(t, testnode.Options{})
	key, mnemonic, err := node.Keyring.NewMnemonic("shipper", keyring.English, sdk.FullFundraiserPath, keyring.DefaultBIP39Passphrase, hd.Secp256k1)
	require.NoError(t, err)
	address, err := key.GetAddress()
	require.NoError(t, err)
	node.Fund(address, 10_000_000)
	root, err := client.GenesisRoot(bytes.NewReader(read(t, node.GenesisFile)))
	require.NoError(t, err)
	home := t.TempDir()
	_, err = client.Init(t.Context(), home, client.InitOptions{Options: client.Options{Node: node.URL}, Root: root})
	require.NoError(t, err)
	for name, value := range map[string]string{"EVECAD_NODE": node.URL, "EVECAD_GAS_PRICES": app.DefaultGasPrices, "EVECA_HOME": home, "MNEMONIC": mnemonic} {
		t.Setenv(name, value)
	}

	var out strings.Builder
	require.NoError(t, run(t.Context(), &out))
	require.Equal(t, strconv.Quote(question)+`
$1 = "2030-03-01"
$2 = "2030-03-31"
$3 = "1000"
["S1" "1200" ""]
["S4" "2500.5" "Northwind"]
`, out.String())
}

func TestTheManualShowsLinesOfTheExamples(t *testing.T) {
	examples := string(read(t, "main.go")) + string(read(t, "main.mjs")) + string(read(t, "../../web/test/write.js"))
	blocks := regexp.MustCompile("(?s)```(?:go|js)\n(.*?)```").FindAllStringSubmatch(string(read(t, "../../docs/writing.md")), -1)
	require.NotEmpty(t, blocks)
	for _, block := range blocks {
		for line := range strings.Lines(block[1]) {
			require.Contains(t, examples, strings.TrimSpace(line))
		}
	}
}
