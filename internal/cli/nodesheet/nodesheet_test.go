package nodesheet

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

const plain = "name,sku,region,host,port,ssh_user,backend\ngpu-1,h100,eu,10.0.0.1,2222,ubuntu,ssh\ngpu-2,h100,eu,,,,demo\n"

func utf16(t *testing.T, order unicode.Endianness, text string) string {
	t.Helper()
	encoded, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(text)
	require.NoError(t, err)
	return encoded
}

func TestEveryWayOfSavingASheetReadsTheSame(t *testing.T) {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	for name, c := range map[string]struct {
		text          string
		first, second int
	}{
		"plain":                  {plain, 2, 3},
		"BOM and CRLF":           {"\ufeff" + with("\n", "\r\n"), 2, 3},
		"CR alone":               {with("\n", "\r"), 2, 3},
		"no last line end":       {strings.TrimSpace(plain), 2, 3},
		"Unicode text":           {utf16(t, unicode.LittleEndian, with(",", "\t", "\n", "\r\n")), 2, 3},
		"big-endian":             {utf16(t, unicode.BigEndian, plain), 2, 3},
		"a code page":            {"Salle \xe9t\xe9\n" + with("gpu-1", "gpu-1\xa0"), 3, 4},
		"semicolons":             {with(",", ";"), 2, 3},
		"pipes":                  {with(",", "|"), 2, 3},
		"sep= is no row":         {"sep=;\r\n" + with(",", ";"), 2, 3},
		"a title full of commas": {"Nodes, hall A, B, C, D, E, F, G, H\n\n" + with(",", ";"), 4, 5},
		"a title with quotes":    {"\"Hall A\" has 19\" racks\"\n" + plain, 3, 4},
		"empty rows":             {"\n" + with("ssh\n", "ssh\n\n,,,,,,\n  \n") + ",,\n\n", 3, 7},
		"a header in any style":  {with("name,sku", "Name, SKU ", "ssh_user", "SSH User"), 2, 3},
		"a header twice":         {with("ssh\n", "ssh\nNAME,SKU,REGION\n"), 2, 4},
		"quotes and spaces":      {with("gpu-1", ` "gpu-1" `, "h100", "\u00a0h100\u200b", "2222", `="2222"`, "demo", "Demo"), 2, 3},
		"empty columns":          {"," + strings.TrimSuffix(with("\n", ",,\n,"), ","), 2, 3},
		"short rows":             {"backend,region,sku,name,ssh_user,port,host\nssh,eu,h100,gpu-1,ubuntu,2222,10.0.0.1\ndemo,eu,h100,gpu-2\n", 2, 3},
		"a note of two lines":    {with("backend", "backend,note", ",ssh\n", ",ssh,\"one, \"\"two\"\"\nthree\"\n"), 2, 3},
	} {
		t.Run(name, func(t *testing.T) {
			sheet, err := Parse([]byte(c.text))
			require.NoError(t, err)
			assert.Empty(t, sheet.Problems)
			var rows []string
			for _, r := range sheet.Rows {
				rows = append(rows, fmt.Sprintf("%d %s %s %s %s:%d %s %s", r.Row, r.Name, r.Sku, r.Region, r.Host, r.Port, r.SshUser, r.Backend))
			}
			assert.Equal(t, []string{fmt.Sprint(c.first, " gpu-1 h100 eu 10.0.0.1:2222 ubuntu ssh"), fmt.Sprint(c.second, " gpu-2 h100 eu :0  demo")}, rows)
		})
	}
}

func TestAPortMayBeFormattedButNotAmbiguous(t *testing.T) {
	for cell, want := range map[string]int32{
		"": 0, "22": 22, "022": 22, "22.0": 22, "22,00": 22, "2,222": 2222, "2.222": 2222, "2\u202f222": 2222, "22 000": 22000, "22,000.00": 22000,
	} {
		port, ok := parsePort(cell)
		assert.True(t, ok, cell)
		assert.Equal(t, want, port, cell)
	}
	for _, cell := range []string{"22.000", "22.5", "0", "-22", "65536", "ssh", "2e3"} {
		_, ok := parsePort(cell)
		assert.False(t, ok, cell)
	}
}

func TestProblemsNameTheirRowAndColumn(t *testing.T) {
	sheet, err := Parse([]byte("Title\n\nname,sku,region,port,rack\na,,eu,22\nb,h100,eu,x\n\nc,h100,eu,22,1,,2\n" + strings.Repeat("d", 257) + ",h100,eu\n```\n"))
	require.NoError(t, err)
	var cells []string
	for _, p := range sheet.Problems {
		cells = append(cells, fmt.Sprint(p.Row, " ", p.Column))
	}
	assert.Equal(t, []string{"4 sku", "5 port", "7 G", "8 name", "9 sku", "9 region"}, cells)
	assert.Equal(t, []string{"rack"}, sheet.Ignored)
}

func TestAFileThatIsNoListOfNodesIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                             "has no header",
		"name,sku,region\na\x00,b,c\n": "is not a text file",
		"gpu-1,h100,eu\n":              "has no header",
		"Title\nname;region;host\n":    "lacks a column for sku in its header, in row 2",
		"name,sku,region,SKU\n":        "has the column sku twice",
		"name,sku,region\n,,\n":        "has no node",
		"PK\x03\x04\x14\x00\x06\x00a":  "save the sheet as CSV",
		"name,sku,region,note\na,b,c,\"open\nd,e,f,\"shut\"\n": "not closed, in row 2, column D",
		"name,sku,region\n" + strings.Repeat("a,b,c\n", 1001):  "more than 1000 nodes",
	} {
		_, err := Parse([]byte(text))
		assert.ErrorContains(t, err, want)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(plain))
	f.Add([]byte("sep=;\n\"name\";sku;region\n\"a\n\";b;c;"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		sheet, err := Parse(raw)
		if err != nil {
			return
		}
		last := int32(1)
		for _, row := range sheet.Rows {
			require.Greater(t, row.Row, last)
			last = row.Row
		}
	})
}
