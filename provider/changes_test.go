package provider

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/testnode"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func TestDatasetsAreListedWholeAndThenAPageAtATime(t *testing.T) {
	t.Parallel()
	n := testnode.Start(t, testnode.Options{})
	owner, name := n.Address("alice").String(), func(i int) string { return fmt.Sprintf("d%03d", i) }
	var creates []sdk.Msg
	for i := range chain.PageSize + 1 {
		creates = append(creates, &datasettypes.MsgCreate{Owner: owner, Name: name(i), Fields: datasettypes.FieldsFrom(paperdata.Fields())})
	}
	n.MustSend("alice", creates...)

	generator, err := paperdata.NewGenerator(1)
	require.NoError(t, err)
	row, err := generator.Row()
	require.NoError(t, err)
	onFirstPage, onSecondPage := name(0), name(chain.PageSize)
	appendToBoth := func() {
		n.MustSend("alice",
			&datasettypes.MsgAppend{Sender: owner, Dataset: onFirstPage, EncodedRows: [][]byte{row}},
			&datasettypes.MsgAppend{Sender: owner, Dataset: onSecondPage, EncodedRows: [][]byte{row}})
	}

	f := newFollower(&Provider{config: config.Default()})
	f.node, err = chain.Dial([]string{n.URL}, n.ChainID, f.config.Chain.Prefix())
	require.NoError(t, err)
	defer f.node.Close()
	// listAt lists with the next listing due at a time, and returns the objects known in both datasets.
	listAt := func(due time.Time) []uint64 {
		f.cursor.nextListing = due
		require.NoError(t, f.listDatasets(t.Context()))
		return []uint64{f.heads[onFirstPage].Objects(), f.heads[onSecondPage].Objects()}
	}

	appendToBoth()
	require.Equal(t, []uint64{1, 1}, listAt(time.Time{}))
	require.NotContains(t, f.heads, name(1), "an empty dataset is not kept")

	appendToBoth()
	require.Equal(t, []uint64{1, 1}, listAt(time.Now().Add(time.Hour)))
	require.Equal(t, []uint64{2, 1}, listAt(time.Now()))
	require.Equal(t, []uint64{2, 2}, listAt(time.Now()))

	appendToBoth()
	require.Equal(t, []uint64{3, 2}, listAt(time.Now()), "the first page follows the last")
}
