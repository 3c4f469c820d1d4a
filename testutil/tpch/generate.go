package tpch

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"
)

// leastLineItems is the size below which only orders and lineitem shrink, so that each nation keeps some suppliers.
const leastLineItems = 60_000

const suppliersPerPart = 4

var (
	regions = []string{"AFRICA", "AMERICA", "ASIA", "EUROPE", "MIDDLE EAST"}
	// nations has five for each region, in the regions' order.
	nations = []string{
		"ALGERIA", "ETHIOPIA", "KENYA", "MOROCCO", "MOZAMBIQUE", "ARGENTINA", "BRAZIL", "CANADA", "PERU", "UNITED STATES",
		"CHINA", "INDIA", "INDONESIA", "JAPAN", "VIETNAM", "FRANCE", "GERMANY", "ROMANIA", "RUSSIA", "UNITED KINGDOM",
		"EGYPT", "IRAN", "IRAQ", "JORDAN", "SAUDI ARABIA",
	}
	colours = strings.Fields("amber azure black blue brown coral cream forest green grey ivory lemon lilac navy olive peach plum red rose tan")
	remarks = strings.Fields("special requests Customer Complaints pending parcels arrive late early boxed fragile urgent ordinary accounts deposits remain")

	firstOrder = time.Date(1992, time.January, 1, 0, 0, 0, 0, time.UTC)
	// today divides the line items that have been shipped from those that are open.
	today = time.Date(1995, time.June, 17, 0, 0, 0, 0, time.UTC)
)

// cents is an amount that prints with two places.
type cents int

func (c cents) String() string { return fmt.Sprintf("%.2f", float64(c)/100) }

type generator struct {
	*rand.Rand
	suppliers, customers, parts int
	tables                      []*Table
	// err is the first error. After it, nothing is added.
	err error
}

// Generate returns region, nation, supplier, customer, part, partsupp, orders and lineitem, which has
// so many rows. 60,000 are TPC-H's scale factor 0.01. The same seed gives the same rows.
func Generate(seed uint64, lineItems int) ([]*Table, error) {
	scale := max(lineItems, leastLineItems)
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), suppliers: scale / 600, customers: scale / 40, parts: scale / 30}
	g.addPlaces()
	g.addTraders()
	g.addParts()
	g.addOrders(lineItems)
	return g.tables, g.err
}

// table starts a table as newTable does, and returns the function that adds a row to it.
func (g *generator) table(name, fields, indexed string) func(cells ...any) {
	t, err := newTable(name, fields, indexed)
	g.tables, g.err = append(g.tables, t), cmp.Or(g.err, err)
	return func(cells ...any) {
		if g.err == nil {
			g.err = t.add(cells...)
		}
	}
}

func (g *generator) between(low, high int) int    { return low + g.IntN(high-low+1) }
func (g *generator) oneOf(texts ...string) string { return texts[g.IntN(len(texts))] }

func (g *generator) words(from []string, count int) string {
	words := make([]string, count)
	for n := range words {
		words[n] = g.oneOf(from...)
	}
	return strings.Join(words, " ")
}

func (g *generator) comment() string { return g.words(remarks, g.between(2, 5)) }

func (g *generator) addPlaces() {
	region := g.table("region", "r_regionkey r_name$ r_comment$", "r_regionkey")
	nation := g.table("nation", "n_nationkey n_name$ n_regionkey n_comment$", "n_nationkey")
	for key, name := range regions {
		region(key, name, g.comment())
	}
	for key, name := range nations {
		nation(key, name, key/len(regions), g.comment())
	}
}

func (g *generator) addTraders() {
	supplier := g.table("supplier", "s_suppkey s_name$ s_address$ s_nationkey s_phone$ s_acctbal s_comment$", "s_suppkey s_nationkey")
	customer := g.table("customer", "c_custkey c_name$ c_address$ c_nationkey c_phone$ c_acctbal c_comment$ c_mktsegment$", "c_custkey c_nationkey")
	trader := func(kind string, key int) []any {
		nation := key % len(nations)
		address := fmt.Sprintf("%d %s street", g.between(1, 999), g.oneOf(colours...))
		phone := fmt.Sprintf("%d-%d-%d", 10+nation, g.between(100, 999), g.between(1_000_000, 9_999_999))
		return []any{key, fmt.Sprintf("%s#%09d", kind, key), address, nation, phone, cents(g.between(-99_999, 999_999)), g.comment()}
	}
	for key := 1; key <= g.suppliers; key++ {
		supplier(trader("Supplier", key)...)
	}
	for key := 1; key <= g.customers; key++ {
		customer(append(trader("Customer", key), g.oneOf("AUTOMOBILE", "BUILDING", "FURNITURE", "HOUSEHOLD", "MACHINERY"))...)
	}
}

func priceOf(part int) cents { return cents(90_000 + part*7919%110_000) }

// supplierOf returns the nth of a part's suppliers.
func (g *generator) supplierOf(part, n int) int {
	return (part+n*(g.suppliers/suppliersPerPart-part/g.suppliers%7))%g.suppliers + 1
}

func (g *generator) addParts() {
	part := g.table("part", "p_partkey p_name$ p_mfgr$ p_brand$ p_type$ p_size p_container$ p_retailprice p_comment$", "p_partkey")
	offer := g.table("partsupp", "ps_partkey ps_suppkey ps_availqty ps_supplycost ps_comment$", "ps_partkey ps_suppkey")
	for key := 1; key <= g.parts; key++ {
		maker := g.between(1, 5)
		kind := g.oneOf("STANDARD", "SMALL", "MEDIUM", "LARGE", "ECONOMY", "PROMO") + " " +
			g.oneOf("ANODIZED", "BURNISHED", "PLATED", "POLISHED", "BRUSHED") + " " + g.oneOf("TIN", "NICKEL", "BRASS", "STEEL", "COPPER")
		container := g.oneOf("SM", "MED", "LG") + " " + g.oneOf("CASE", "BOX", "BAG", "PACK", "PKG")
		part(key, g.words(colours, 2), fmt.Sprint("Manufacturer#", maker), fmt.Sprintf("Brand#%d%d", maker, g.between(1, 5)),
			kind, g.between(1, 50), container, priceOf(key), g.comment())
		for n := range suppliersPerPart {
			offer(key, g.supplierOf(key, n), g.between(1, 9999), cents(g.between(100, 100_000)), g.comment())
		}
	}
}

func (g *generator) addOrders(lineItems int) {
	order := g.table("orders", "o_orderkey o_custkey o_orderstatus$ o_totalprice o_orderdate@ o_orderpriority$ o_clerk$ o_shippriority o_comment$",
		"o_orderkey o_custkey o_orderdate")
	item := g.table("lineitem", `l_orderkey l_partkey l_suppkey l_linenumber l_quantity l_extendedprice l_discount l_tax l_returnflag$ l_linestatus$
		l_shipdate@ l_commitdate@ l_receiptdate@ l_shipinstruct$ l_shipmode$ l_comment$`, "l_orderkey l_partkey l_suppkey l_shipdate")
	for key := 1; lineItems > 0; key++ {
		placed, lines := firstOrder.AddDate(0, 0, g.IntN(2405)), min(g.between(1, 7), lineItems)
		total, status := cents(0), ""
		for line := 1; line <= lines; line++ {
			part, quantity, discount, tax := g.between(1, g.parts), g.between(1, 50), cents(g.IntN(11)), cents(g.IntN(9))
			price, shipped := priceOf(part)*cents(quantity), placed.AddDate(0, 0, g.between(1, 121))
			received, returned, state := shipped.AddDate(0, 0, g.between(1, 30)), "N", "O"
			if !received.After(today) {
				returned = g.oneOf("R", "A")
			}
			if !shipped.After(today) {
				state = "F"
			}
			if status = cmp.Or(status, state); status != state {
				status = "P"
			}
			total += price * (100 - discount) / 100 * (100 + tax) / 100
			item(key, part, g.supplierOf(part, g.IntN(suppliersPerPart)), line, quantity, price, discount, tax, returned, state,
				shipped, placed.AddDate(0, 0, g.between(30, 90)), received, g.oneOf("DELIVER IN PERSON", "COLLECT COD", "NONE", "TAKE BACK RETURN"),
				g.oneOf("REG AIR", "AIR", "RAIL", "SHIP", "TRUCK", "MAIL", "FOB"), g.comment())
		}
		lineItems -= lines
		// Every third customer has no order.
		order(key, 3*g.IntN(g.customers/3)+g.between(1, 2), status, total, placed, g.oneOf("1-URGENT", "2-HIGH", "3-MEDIUM", "4-NOT SPECIFIED", "5-LOW"),
			fmt.Sprintf("Clerk#%09d", g.between(1, 1000)), 0, g.comment())
	}
}
