package client_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

func TestAddedFields(t *testing.T) {
	// Trees this small are opened whole, so their digests are exact.
	chain := clienttest.Start(t, 10, testnode.Options{})
	provider := chain.Provider("bob")
	items := chain.Create("items", []object.Field{{Name: "n", Type: object.TypeNumber}}, []string{"n"})
	add := func(count int, further ...object.Value) {
		var rows [][]byte
		for n := len(items.Objects); len(rows) < count; n++ {
			row, err := items.Schema.EncodeRow(append([]object.Value{object.Uint(uint64(n))}, further...))
			require.NoError(t, err)
			rows = append(rows, row)
		}
		items.Append(rows)
	}
	air, err := object.String("air")
	require.NoError(t, err)
	cold, err := object.Keywords("cold")
	require.NoError(t, err)

	add(15)
	provider.Audit(items)
	home := newHome(t, chain, client.InitOptions{})
	u := open(t, home, client.Options{})
	var earlier bytes.Buffer
	u.ask("SELECT * FROM items WHERE n = 3", client.QueryOptions{Proof: &earlier})

	items.AddField(object.Field{Name: "carrier", Type: object.TypeString})
	items.AddField(object.Field{Name: "labels", Type: object.TypeKeywords})
	add(3)
	add(4, air, cold) // 18 to 21, across the end of a segment
	provider.Audit(items)
	add(1)
	add(1, air) // 23, in the tail

	const byAir = "SELECT n FROM items WHERE carrier = 'air' ORDER BY n"
	for sql, want := range map[string]string{
		byAir: "18 19 20 21 23",
		"SELECT n FROM items WHERE labels CONTAINS 'cold' ORDER BY n":                         "18 19 20 21",
		"SELECT n FROM items WHERE n BETWEEN 13 AND 23 AND carrier IS NULL ORDER BY n":        "13 14 15 16 17 22",
		"SELECT COUNT(*) FROM items WHERE carrier IS NULL":                                    "19",
		"SELECT COUNT(*) FROM items GROUP BY carrier ORDER BY 1":                              "5 19",
		"SELECT COALESCE(carrier, 'none') FROM items WHERE n IN (3, 14, 18) ORDER BY n":       "none none air",
		"SELECT n FROM (SELECT * FROM items) AS a WHERE labels IS NULL AND n > 17 ORDER BY n": "22 23",
	} {
		var proof bytes.Buffer
		require.Equal(t, strings.Fields(want), u.ask(sql, client.QueryOptions{Proof: &proof, Confirm: true}).rows, sql)
		saved, err := drain(u.Verify(t.Context(), &proof))
		require.NoError(t, err)
		require.Equal(t, strings.Fields(want), saved.rows, sql)
	}
	require.Empty(t, u.warnings)

	t.Run("a proof from before them keeps its columns", func(t *testing.T) {
		result, err := u.Verify(t.Context(), &earlier)
		require.NoError(t, err)
		require.Len(t, result.Columns, 1)
		saved, err := drain(result, nil)
		require.NoError(t, err)
		require.Equal(t, []string{"3"}, saved.rows)
	})

	t.Run("a provider cannot forge a value", func(t *testing.T) {
		liar := provider.Altering(func(_ *providerpb.ProveRequest, res *providerpb.ProveResponse) {
			res.Proof = bytes.ReplaceAll(res.Proof, []byte("air"), []byte("sea"))
		})
		requireLie(t, open(t, home, client.Options{}).refuse("SELECT carrier FROM items WHERE n = 18", from(liar)))
	})

	const cells = "\x04air\x00"
	for name, lie := range map[string]string{"leave out the added cells": "", "make a value null": "\x00\x00", "forge a value": "\x04sea\x00"} {
		t.Run("a node cannot "+name, func(t *testing.T) {
			node := chain.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
				return call.EditObjects(func(run [][]byte) [][]byte {
					if start, ok := bytes.CutSuffix(run[len(run)-1], []byte(cells)); ok {
						run[len(run)-1] = slices.Concat(start, []byte(lie))
					}
					return run
				})
			})
			requireLie(t, open(t, home, client.Options{Node: node}).refuse(byAir, client.QueryOptions{}))
		})
	}
}
