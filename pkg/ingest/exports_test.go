package ingest_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
)

const (
	checksummed = "0x52908400098527886E0F7030069857D2e4169EE7"
	solana      = "7EcDhSYGxXyscszYEp35KHN8vvw3svAuLKTzXwCFLtV"
)

func TestAFirstRowIsNotTakenForAHeader(t *testing.T) {
	for name, lines := range map[string][]string{
		"hex addresses":   {checksummed, "0x00000000000000000000000000000000000000aa"},
		"only one":        {checksummed},
		"bech32":          {"cosmos1qypqxpq9qcrsszg2pvxq6rs0zqg3yyc5lzv7xu", "cosmos1zg69v7ys40x77y352eufp27daufrg4ncnjqz7q"},
		"bare hashes":     {strings.Repeat("AB", 32), strings.Repeat("0C", 32)},
		"short hashes":    {"9fceb02", "e83c516", "a11bef0"},
		"base58":          {solana, "1BvBMSEYstWetqTFn5Au4m4GFg7xJaNVN2"},
		"base64":          {"q1kLJ3p0YWxrZWQ9Zm9vYmFy7w==", "Zm9vYmFyMTIzNDU2Nzg5MGFi9A=="},
		"UUIDs":           {"123e4567-e89b-12d3-a456-426614174000", "00112233-4455-6677-8899-aabbccddeeff"},
		"e-mail":          {"eve@example.com", "fay@example.org"},
		"names on chain":  {"eve.eth", "fay.eth"},
		"serials":         {"TX-0001", "TX-0002"},
		"beside words":    {"mint," + checksummed, "burn," + checksummed},
		"coins":           {"eve,5uatom", "fay,7uosmo"},
		"a repeated word": {"eve,stake", "fay,stake", "gil,stake"},
		"above a blank":   {"eve,5", "fay,", "gil,7"},
		"booleans":        {"eve,true", "fay,false"},
	} {
		t.Run(name, func(t *testing.T) {
			file := strings.Join(lines, "\n") + "\n"
			_, err := load(t, file, options{})
			require.ErrorIs(t, err, ingest.ErrAmbiguous)
			require.ErrorContains(t, err, "--no-header")
			require.Len(t, mustLoad(t, file, options{NoHeader: true}).rows, len(lines))
			asHeader := options{HeaderLine: 1}
			if len(lines) == 1 { // with no rows, only an option can give the type
				asHeader.Columns = columns{lines[0]: {Type: object.TypeString}}
			}
			require.Len(t, mustLoad(t, file, asHeader).rows, len(lines)-1)
		})
	}
	for _, name := range []string{"address", "token0", "erc20_token_address", "sha256", "erc1155TokenAddress", "topic0_keccak256", "txToAddressInHex"} {
		require.Len(t, mustLoad(t, name+"\n"+checksummed+"\n", options{}).rows, 1, name)
	}
	require.Len(t, mustLoad(t, "day,"+checksummed+"\n2024-01-01,5\n", options{}).rows, 1, "a balance for each address")
}

func TestJoinedExports(t *testing.T) {
	const first, want = "payer,payee,fee\neve,fay,1\n", "payer:string|payee:string|fee:number / eve|fay|1 / gil|hal|2"
	checkReadings(t, map[string]reading{
		"another order":    {file: first + "fee,payee,payer\n2,hal,gil\n", want: want, note: "line 3 is the header in another order"},
		"and back":         {file: first + "fee,payee,payer\npayer,payee,fee\ngil,hal,2\n", want: want},
		"another spelling": {file: first + "Payer, PAYEE ,Fee,\ngil,hal,2\n", want: want, note: "--keep-lines 3"},
		"mark and quotes":  {file: first + "\ufeff\"payee\",\"payer\",\"fee\"\nhal,gil,2\n", want: want},
		"one column":       {file: "who\n0xaa\nwho\n0xbb\n", want: "who:string / 0xaa / 0xbb"},
		"kept":             {file: "a,b\nx,y\nb,a\nz,w\n", options: options{KeepLines: line(3)}, want: "a:string|b:string / x|y / b|a / z|w"},
		"a name as value":  {file: "kind,note\nx,y\nkind,z\n", want: "kind:string|note:string / x|y / kind|z"},
	})
	checkRefusals(t, map[string]refusal{
		"a renamed column": {file: first + "payee,payer,cost\nhal,gil,2\n", kind: ingest.ErrAmbiguous, line: 3, says: "--keep-lines 3"},
		"one name left":    {file: first + "to,from,fee\nhal,gil,2\n", kind: ingest.ErrAmbiguous, line: 3, says: "another export"},
		"a column more":    {file: first + "payer,payee,fee,memo\ngil,hal,2,x\n", kind: ingest.ErrAmbiguous, line: 3, says: "a file of its own"},
		"all renamed":      {file: "a,b\n1,2\n3,4\nc,d\n5,6\n", kind: ingest.ErrAmbiguous, line: 4, says: "another export"},
		"a list of words":  {file: "word\nx\nword\ny\n", kind: ingest.ErrAmbiguous, line: 3, says: "--skip-lines 3"},
	})
}

func TestExponentsAndCodes(t *testing.T) {
	for _, codes := range [][]string{{"7312e04", "1"}, {"61877E29"}, {"5e123456", "2"}, {"12e345"}, {"40000e12", "90310021"}, {"12e4", "5678", "9012"}} {
		got := mustLoad(t, column(codes...), options{})
		require.Equal(t, "v:string / "+strings.Join(codes, " / "), got.text(t))
		require.Contains(t, got.notes[0], "--type v=number")
	}
	checkReadings(t, map[string]reading{
		"as people write": {file: column("6.02e23", "2e2", "1e18"), want: "v:number / 602000000000000000000000 / 200 / 1000000000000000000"},
		"round amounts":   {file: column("25e3", "1000e3", "7"), want: "v:number / 25000 / 1000000 / 7"},
		"beside decimals": {file: column("125e3", "1.5"), want: "v:number / 125000 / 1.5"},
		"by the flag":     {file: column("7312e04"), options: typed("v", object.TypeNumber), want: "v:number / 73120000"},
		"in JSON":         {file: `{"v":7312e04}`, want: "v:number / 73120000"},
		"cut by a sheet":  {file: column("1.23457E+18"), options: typed("v", object.TypeNumber), want: "v:number / 1234570000000000000"},
	})
	checkRefusals(t, map[string]refusal{
		"cut by a sheet":      {file: column("1.23457E+18"), kind: ingest.ErrAmbiguous, line: 2, column: "v", says: "may have been rounded"},
		"into a number field": {file: column("1", "7312e04"), options: fields("v", object.TypeNumber), kind: ingest.ErrAmbiguous, line: 3, column: "v", says: "--type v=number"},
	})
}

func fields(name string, typ object.Type) options {
	return options{Fields: []object.Field{{Name: name, Type: typ}}}
}

func forV(c ingest.ColumnOptions) options { return options{Columns: columns{"v": c}} }

func TestListsKeepTheirPositions(t *testing.T) {
	const file = `{"v":["b","a","b"],"n":1} {"v":["c"],"n":2} {"v":null}`
	positions := forV(ingest.ColumnOptions{Positions: true})
	longer := positions
	longer.Fields = []object.Field{{Name: "v_0", Type: object.TypeString}, {Name: "v_1", Type: object.TypeString}}
	checkReadings(t, map[string]reading{
		"by default":        {file: file, want: `v:keywords|v_list:string|n:number / {a,b}|["b","a","b"]|1 / {c}|["c"]|2 / ∅|∅|∅`},
		"in order so far":   {file: `{"v":["a","b"]}`, want: `v:keywords|v_list:string / {a,b}|["a","b"]`},
		"the name is taken": {file: `{"v":["a"],"v_list":1}`, want: `v:keywords|v_list_2:string|v_list:number / {a}|["a"]|1`},
		"as a set":          {file: file, options: typed("v", object.TypeKeywords), want: "v:keywords|n:number / {a,b}|1 / {c}|2 / ∅|∅"},
		"into a set":        {file: `{"v":["b","a"]}`, options: growing("v", object.TypeKeywords), want: "v:keywords / {a,b}", note: "which is a set"},
		"by position":       {file: file, options: positions, want: "v_0:string|v_1:string|v_2:string|n:number / b|a|b|1 / c|∅|∅|2 / ∅|∅|∅|∅"},
		"of any kind":       {file: `{"v":[1.5,null,{"a": 1}]}`, options: positions, want: `v_0:number|v_2:string / 1.5|{"a":1}`},
		"JSON in CSV":       {file: column(`[""x"", ""y""]`), options: positions, want: "v_0:string|v_1:string / x|y"},
		"shorter list":      {file: column(`[""x""]`), options: longer, want: "v_0:string|v_1:string / x|∅"},
		"split": {file: column("0xA;;0xF"), want: "v_0:string|last:number / 0xa|15",
			options: options{Columns: columns{"v": {Positions: true, Split: ";", Lowercase: true}, "v_2": {Type: object.TypeNumber, Rename: "last"}}}},
	})
	require.Empty(t, mustLoad(t, `{"v":["a","b"]}`, options{}).notes, "nothing is lost")
	checkRefusals(t, map[string]refusal{
		"no list":      {file: column("x;y"), options: positions, kind: ingest.ErrMismatch, line: 2, column: "v", says: "--split"},
		"too long":     {file: `{"v":[` + strings.Repeat("1,", 300) + `1]}`, options: positions, kind: object.ErrLimit, line: 1, column: "v", says: "--type v=string"},
		"flag missing": {file: `{"v":["x"]}`, options: options{Fields: longer.Fields}, kind: ingest.ErrMismatch, line: 1, column: "v", says: "--positions v"},
	})
}

func TestHexQuantities(t *testing.T) {
	number := typed("v", object.TypeNumber)
	checkReadings(t, map[string]reading{
		"text by default": {file: `{"v":"0x5208"}`, want: "v:string / 0x5208"},
		"as numbers": {file: column("0xde0b6b3a7640000", "0X0", "-0x1F", "12", "0x"+strings.Repeat("f", 64)), options: number,
			want: "v:number / 1000000000000000000 / 0 / -31 / 12 / " + maxUint256},
		"as times": {file: `{"v":"0x6450ffef"}`, options: forV(ingest.ColumnOptions{Epoch: ingest.UnixSeconds}), want: "v:time / 2023-05-02T12:19:59Z"},
	})
	require.Empty(t, mustLoad(t, column("0x"+strings.Repeat("0a", 20)), options{}).notes, "an address is no quantity")
	checkRefusals(t, map[string]refusal{
		"unpadded":      {file: column("0x5208", "0x9"), kind: ingest.ErrAmbiguous, line: 3, column: "v", says: "--type v=number, or keep the text with --type v=string"},
		"among numbers": {file: column("1", "2", "0x1f"), kind: ingest.ErrAmbiguous, line: 4, column: "v", says: "--type v=number"},
		"no digits":     {file: column("0x"), options: number, kind: ingest.ErrMismatch, line: 2, column: "v", says: "--null 0x"},
		"not hex":       {file: column("0x1_0"), options: number, kind: ingest.ErrMismatch, line: 2, column: "v", says: "--skip-lines 2"},
		"too long":      {file: column("0x" + strings.Repeat("f", 200)), options: number, kind: object.ErrLimit, line: 2, column: "v", says: "digits"},
	})
}

const maxUint256 = "115792089237316195423570985008687907853269984665640564039457584007913129639935"

func TestCoins(t *testing.T) {
	coin := forV(ingest.ColumnOptions{Coin: true})
	checkReadings(t, map[string]reading{
		"one denom":  {file: column("70uosmo", "3uosmo"), want: "v:number|v_denom:string / 70|uosmo / 3|uosmo"},
		"its flag":   {file: column("70uosmo", "3uosmo"), options: forV(ingest.ColumnOptions{Unit: "uosmo"}), want: "v:number / 70 / 3"},
		"two denoms": {file: column("70uosmo", "3ujuno"), want: "v:number|v_denom:string / 70|uosmo / 3|ujuno"},
		"split": {file: column("70uosmo", "1.5 ETH", "2ether", "1e3wei", "9ibc/27A6", "0", ""), options: coin,
			want: "v:number|v_denom:string / 70|uosmo / 1.5|ETH / 2|ether / 1000|wei / 9|ibc/27A6 / 0|∅ / ∅|∅"},
		"several in a cell": {file: column("1uosmo,2ujuno"), options: forV(ingest.ColumnOptions{Coin: true, Positions: true, Split: ","}),
			want: "v_0:number|v_0_denom:string|v_1:number|v_1_denom:string / 1|uosmo|2|ujuno"},
	})
	require.Empty(t, mustLoad(t, column("3fa9", "12ab"), options{}).notes, "hex is no coin")
	checkRefusals(t, map[string]refusal{
		"another denom": {file: column("1uosmo", "2ujuno"), options: forV(ingest.ColumnOptions{Unit: "uosmo"}), kind: ingest.ErrMismatch, line: 3, column: "v", says: "--coin v"},
		"several":       {file: column("1uosmo,2ujuno"), options: coin, kind: ingest.ErrMismatch, line: 2, column: "v", says: "--positions v"},
		"no coin":       {file: column("free"), options: coin, kind: ingest.ErrMismatch, line: 2, column: "v", says: "--null-in v=free"},
	})
}

func TestAddressSpellings(t *testing.T) {
	lower, lowercase := strings.ToLower(checksummed), forV(ingest.ColumnOptions{Lowercase: true})
	const bech32 = "cosmos1qypqxpq9qcrsszg2pvxq6rs0zqg3yyc5lzv7xu"
	for _, file := range []string{column(lower, checksummed), column(bech32, strings.ToUpper(bech32)), `{"v":["` + checksummed + `"]}`} {
		require.Contains(t, strings.Join(mustLoad(t, file, options{}).notes, "\n"), "--lowercase v", file)
		require.Empty(t, mustLoad(t, file, lowercase).notes)
	}
	for _, file := range []string{column(lower), column(strings.Repeat("AB", 32)), column(solana)} {
		require.Empty(t, mustLoad(t, file, options{}).notes)
	}
	checkReadings(t, map[string]reading{
		"text":     {file: column(checksummed), options: lowercase, want: "v:string / " + lower},
		"keywords": {file: `{"v":["0xA","0xa"]}`, options: lowercase, want: `v:keywords|v_list:string / {0xa}|["0xA","0xa"]`},
		"base58":   {file: column(solana), options: forV(ingest.ColumnOptions{Lowercase: true, Type: object.TypeString}), want: "v:string / " + strings.ToLower(solana)},
	})
	checkRefusals(t, map[string]refusal{
		"a number": {file: column("1"), options: lowercase, kind: ingest.ErrMismatch, column: "v", says: "--lowercase is for text"},
		"base58":   {file: column(solana), options: lowercase, kind: ingest.ErrAmbiguous, line: 2, column: "v", says: "another address in lower case"},
	})
}

func TestNumbersThatMayBeTimes(t *testing.T) {
	for file, flag := range map[string]string{
		"block_timestamp\n1683029999\n0\n": "--epoch block_timestamp=s",
		`{"createdAt":1683029999000}`:      "--epoch createdAt=ms",
		"ts\n1683029999000000\n":           "--epoch ts=us",
		"time\n1683029999000000000\n":      "--epoch time=ns",
		`{"timeStamp":"1683029999"}`:       "--epoch timeStamp=s",
		"last_seen\n1683029999\n":          "--epoch last_seen=s",
		"Trade Date\n20240131\n":           "--type 'Trade Date=time'",
	} {
		require.Contains(t, strings.Join(mustLoad(t, file, options{}).notes, "\n"), flag)
	}
	for file, flag := range map[string]string{"at\n45322\n": "at", `{"day":45322.5}`: "day", "placed\n45322.4\n": "placed"} {
		_, err := load(t, file, options{})
		require.ErrorContains(t, err, "--epoch "+flag+"=excel, or read it as a number with --type "+flag+"=number")
	}
	for _, file := range []string{"gas_used\n46109\n", "gas_price\n1683029999\n", "time\n12\n", "candidate\n45322\n"} {
		require.Empty(t, mustLoad(t, file, options{}).notes, file)
	}
}

func TestSpacesRoundText(t *testing.T) {
	trim := options{Trim: true}
	checkReadings(t, map[string]reading{
		"in JSON":             {file: `{"v":" 0xaa"}`, want: "v:string /  0xaa", note: "--trim"},
		"in a quoted cell":    {file: "v\n\"0xaa \"\n", want: "v:string / 0xaa ", note: "--trim"},
		"round a number":      {file: `{"v":" 12"}`, want: "v:number / 12"},
		"in a list":           {file: `{"v":["a","b "]}`, want: `v:keywords|v_list:string / {a,b }|["a","b "]`, note: "--trim"},
		"trimmed JSON":        {file: `{"v":" a b\t"}`, options: trim, want: "v:string / a b"},
		"trimmed quoted cell": {file: "v\n\"0xaa \"\n", options: trim, want: "v:string / 0xaa"},
		"trimmed list":        {file: `{"v":["a","b "]}`, options: trim, want: `v:keywords|v_list:string / {a,b}|["a","b "]`},
		"behind a NUL":        {file: `{"v":"a \u0000"}`, options: options{Trim: true, Tidy: true}, want: "v:string / a"},
	})
	require.Empty(t, mustLoad(t, `{"v":" a"}`, trim).notes)
	require.Empty(t, mustLoad(t, `{"v":" a"}`, options{Verbatim: true}).notes, "the user asked to keep them")
	require.Empty(t, mustLoad(t, `{"v":"a b"}`, options{}).notes)
	require.Empty(t, mustLoad(t, `{"v":" a; b"}`, forV(ingest.ColumnOptions{Split: ";"})).notes, "splitting drops them")
}

func TestTextIsStoredAsWritten(t *testing.T) {
	text := fields("v", object.TypeString)
	checkReadings(t, map[string]reading{
		"numbers as text": {file: column("9", "100"), options: text, want: "v:string / 9 / 100", note: "compared as text"},
		"times as text":   {file: column("1 May 2024"), options: text, want: "v:string / 1 May 2024", note: "compared as text"},
		"invisible":       {file: column("0xaa\u200b"), want: "v:string / 0xaa\u200b", note: "--tidy"},
		"tidied":          {file: column("\x1b[32ma\u00a0b\x1b[0m\x00", "👨\u200d💻"), options: options{Tidy: true}, want: "v:string / a b / 👨\u200d💻"},
		"nil by the flag": {file: column("1", "<nil>"), options: options{Nulls: []string{"<nil>"}}, want: "v:number / 1 / ∅"},
	})
	require.Empty(t, mustLoad(t, column("9"), typed("v", object.TypeString)).notes, "the user asked for text")
}

func TestExplorersTimes(t *testing.T) {
	for _, text := range []string{
		"Feb-09-2023 04:05:06 PM +UTC", "February 09, 2023 16:05:06 +UTC", "Feb 09 2023 18:05:06 (+02:00 UTC)", "16:05:06 Feb 09, 2023 (UTC)",
		"Feb 9, 2023 at 16:05:06 Coordinated Universal Time", "2023-02-09T16:05:06Z[UTC]", "2023-02-09 16:05:06.000 UTC", "Feb-09-2023 04:05:06 PM (UTC)",
	} {
		got := mustLoad(t, column(text), options{})
		require.Equal(t, "v:time / 2023-02-09T16:05:06Z", got.text(t), text)
		require.Empty(t, got.notes, text)
	}
}

func TestBackslashQuotes(t *testing.T) {
	const escaped = `7,"a \"b, c\" \\ d\n"` + "\n"
	late := "n,v\n" + strings.Repeat("1,x\n", 300) + escaped
	checkReadings(t, map[string]reading{
		"detected":    {file: "n,v\n" + escaped, want: `n:number|v:string / 7|a "b, c" \ d\n`, note: "read as a quote"},
		"at the end":  {file: "n,v\n" + `1,"5\""` + "\n2,x\n", want: `n:number|v:string / 1|5" / 2|x`},
		"a path only": {file: "n,v\n" + `1,"C:\\dir\"` + "\n", want: `n:number|v:string / 1|C:\\dir\`},
	})
	checkRefusals(t, map[string]refusal{"past the sample": {file: late, kind: ingest.ErrMalformed, line: 302, says: "--backslash-quotes"}})
	require.Len(t, mustLoad(t, late, options{BackslashQuotes: true}).rows, 301)
}
