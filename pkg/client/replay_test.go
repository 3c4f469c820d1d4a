package client_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

// askAndVerify compares the summaries too, so a replay that read other records would show in their bytes.
func TestASavedProofReplaysThePlannersChoices(t *testing.T) {
	chain := clienttest.Start(t, 1000, testnode.Options{})
	items, picks := chain.CreateSample("items", []string{"n"}, []string{"score"}), chain.CreateSample("picks")
	items.AppendSample(2000, 0)
	picks.AppendSample(4, 0)
	chain.Provider("bob").Audit(items)
	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	wrongIndex := u.ask("SELECT n FROM items WHERE n > 5", client.QueryOptions{}).ProofBytes

	for sql, rows := range map[string]int{
		"SELECT n FROM items WHERE n > 5 AND score > 98":                            20,
		"SELECT n FROM items WHERE n > 1979 AND score >= 0":                         20,
		"SELECT n FROM items WHERE n BETWEEN 7 AND 9 AND score IN (59, 96)":         2,
		"SELECT n FROM items WHERE n < 1000 AND score = 37":                         10,
		"SELECT n FROM items WHERE n > 1979 AND score < 100 ORDER BY score LIMIT 9": 9,
		"SELECT i.n FROM picks p JOIN items i ON i.n = p.n OR i.score = p.n":        83,
	} {
		a := u.askAndVerify(sql, client.QueryOptions{})
		require.Len(t, a.rows, rows, sql)
		require.Less(t, a.ProofBytes, wrongIndex/2, sql)
	}

	// Each of these reads one index twice or more, so that the records of its reads overlap.
	for sql, rows := range map[string]int{
		"SELECT n FROM items a WHERE n < 250 AND EXISTS (SELECT 1 FROM items b WHERE b.n = a.n + 1900)":                                    100,
		"SELECT n FROM items a WHERE n < 250 AND EXISTS (SELECT 1 FROM items b WHERE b.n = a.n + 1 AND b.score = 0)":                       2,
		"SELECT n FROM items a WHERE EXISTS (SELECT 1 FROM items b WHERE b.n = a.score AND b.score < 50) LIMIT 30":                         30,
		"SELECT n FROM items a WHERE EXISTS (SELECT 1 FROM items b WHERE b.n = a.n * 2) ORDER BY n DESC LIMIT 3":                           3,
		"SELECT n FROM items WHERE score IN (SELECT score FROM items WHERE n < 70) AND n IN (SELECT n * 100 FROM items WHERE n < 80)":      20,
		"SELECT n FROM items WHERE score = 37 AND n IN (SELECT n * 2 + 1 FROM items WHERE n < 200) AND _id IN (SELECT n + 100 FROM picks)": 1,
	} {
		require.Len(t, u.askAndVerify(sql, client.QueryOptions{}).rows, rows, sql)
	}

	const reordered = "SELECT a.n || ' ' || b.n FROM items a, items b, picks p WHERE a.n = p.n AND b.n = p.score"
	require.Equal(t, []string{"0 0", "1 37", "2 74", "3 11"}, u.askAndVerify(reordered, client.QueryOptions{}).rows)
	var proof bytes.Buffer
	require.EqualValues(t, 4, u.ask(reordered, client.QueryOptions{Proof: &proof}).Scanned)
	require.Contains(t, proof.String(), "join=46:0,2,1")
}
