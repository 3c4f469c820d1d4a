package client

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/eveca/eveca/pkg/query"
)

// joinWords spells each join order as a word of a saved proof's first record, such as join=31:2,0,1.
func joinWords(orders query.JoinOrders) (words []string) {
	for _, place := range slices.Sorted(maps.Keys(orders)) {
		tables := make([]string, len(orders[place]))
		for n, table := range orders[place] {
			tables[n] = strconv.Itoa(table)
		}
		words = append(words, fmt.Sprintf("join=%d:%s", place, strings.Join(tables, ",")))
	}
	return words
}

// joinOrdersIn is the inverse of joinWords. It reads a misspelt number as some other, so the
// caller must check that the orders give the same words back.
func joinOrdersIn(words []string) (orders query.JoinOrders) {
	for _, word := range words {
		order, ok := strings.CutPrefix(word, "join=")
		if !ok {
			continue
		}
		if orders == nil {
			orders = query.JoinOrders{}
		}
		at, tables, _ := strings.Cut(order, ":")
		place, _ := strconv.Atoi(at)
		for text := range strings.SplitSeq(tables, ",") {
			table, _ := strconv.Atoi(text)
			orders[place] = append(orders[place], table)
		}
	}
	return orders
}
