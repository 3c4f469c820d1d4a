package demo

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"time"
)

const (
	dataset = "shipments"
	// batchRows is the size of each of the two imports: about three times what a token opens.
	batchRows = 20_000
)

// indexes holds a range, a composite and a keyword index.
var indexes = []string{"value", "origin,weight_kg", "tags,value"}

type shipment struct {
	ID      string    `json:"id"`
	Shipped time.Time `json:"shipped"`
	Origin  string    `json:"origin"`
	Product string    `json:"product"`
	Weight  int       `json:"weight_kg"`
	Value   int       `json:"value"`
	Tags    []string  `json:"tags"`
}

// generate returns the same shipments on every run.
func generate(count int) []shipment {
	origins := []string{"Busan", "Durban", "Hamburg", "Mombasa", "Mumbai", "Rotterdam", "Santos", "Shanghai", "Singapore", "Valparaiso"}
	products := []string{"avocados", "cocoa", "coffee", "mangoes", "olive oil", "rice", "salmon", "tea", "vanilla", "wine"}
	tags := []string{"bonded", "chilled", "express", "fair-trade", "fragile", "insured", "organic"}
	const recalledOneIn = 200

	random := rand.New(rand.NewPCG(2024, 1))
	shipped := time.Date(2024, time.January, 1, 0, 0, 0, 0, time.UTC)
	shipments := make([]shipment, count)
	for i := range shipments {
		shipped = shipped.Add(time.Duration(random.IntN(26)) * time.Minute)
		s := shipment{
			ID: fmt.Sprintf("S-%05d", i+1), Shipped: shipped,
			Origin: origins[random.IntN(len(origins))], Product: products[random.IntN(len(products))],
			Weight: 100 + random.IntN(24_000), Value: 500 + random.IntN(100_000),
		}
		for _, n := range random.Perm(len(tags))[:1+random.IntN(3)] {
			s.Tags = append(s.Tags, tags[n])
		}
		if random.IntN(recalledOneIn) == 0 {
			s.Tags = append(s.Tags, "recalled")
		}
		slices.Sort(s.Tags)
		shipments[i] = s
	}
	return shipments
}

func writeLines(file string, shipments []shipment) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	for _, s := range shipments {
		if err := encoder.Encode(s); err != nil {
			return err
		}
	}
	return os.WriteFile(file, text.Bytes(), 0o600)
}
