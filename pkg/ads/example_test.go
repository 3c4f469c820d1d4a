package ads_test

import (
	"fmt"
	"log"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/paperdata"
)

func Example() {
	data, err := paperdata.Generate(1, 1000)
	if err != nil {
		log.Fatal(err)
	}
	subject := data.Subject(paperdata.RangeIndex)

	// The provider builds the index, and proves the amounts below 50,000.
	tree, err := ads.Build(subject, data.Objects)
	if err != nil {
		log.Fatal(err)
	}
	ranges := []ads.Range{{Stop: &ads.Position{Key: object.AppendKeyPart(nil, object.Uint(50_000))}}}
	proof, _, err := tree.ProveRanges(ranges, ads.Page{})
	if err != nil {
		log.Fatal(err)
	}

	// The client has only the subject and the digest, from the chain.
	entries, err := ads.VerifyRanges(subject, tree.Digest(), ranges, proof)
	fmt.Println(len(entries), err)

	proof[len(proof)-1]++
	entries, err = ads.VerifyRanges(subject, tree.Digest(), ranges, proof)
	fmt.Println(len(entries), err)
	// Output:
	// 52 <nil>
	// 0 proof fails at stage open: it does not hash to the digest
}
