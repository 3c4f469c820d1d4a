package main

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
)

func TestEachIndexOfADatasetHasARow(t *testing.T) {
	dataset := client.Dataset{Name: "orders", Objects: 90, Fields: []client.Field{{Name: "n", Type: "number"}, {Name: "to", Type: "string"}}}
	require.Equal(t, [][]string{{"orders", "90", "(none)", "", "", "n:number to:string"}}, datasetRows(dataset))

	dataset.Indexes = []client.Index{{Fields: []string{"n"}, Audited: 90}, {Fields: []string{"to", "n"}, Audited: 50, Disputed: 30}}
	require.Equal(t, [][]string{
		{"orders", "90", "n", "90", "0", "n:number to:string"},
		{"", "", "to,n", "50", "30", ""},
	}, datasetRows(dataset))
}
