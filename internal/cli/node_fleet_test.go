package cli

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNodesAreImportedAndDrained(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.NewSku("gpu", 100, 0)
	const sheet = "\ufeffHall A\r\n\r\nRegion;Name;SKU;Backend;Rack\r\nhall;one;gpu;demo;4\r\n;;;;\r\nhall;two;gpu;demo;5\r\n"

	stdout, stderr, status := operator.run("node import", writeFile(t, sheet+"hall;three;h900;demo\r\n"))
	assert.Equal(t, 1, status)
	assert.Contains(t, stdout, `row 7, column sku: "h900" is not in the catalog`)
	assert.Contains(t, stderr, "No node was added")
	assert.Contains(t, stderr, `["Rack"]`)

	operator.stdin = sheet
	operator.shows("node import - --dry-run", `6 +two +would be added`, `To add: 2\.`)
	assert.Zero(t, srv.FreeNodes("gpu"))
	stdout, stderr, _ = operator.run("node import -")
	assert.Contains(t, stdout, "Added: 2. There already: 0.")
	assert.NotContains(t, stderr, "Probing", "a bar is for a terminal")
	operator.shows("node import -", `Added: 0\. There already: 2\.`)

	assert.Contains(t, operator.fails("node drain one --within soon"), "is not a duration")
	operator.shows("node drain one --within 2h --reason fans", `online \(drained\)`, `deadline .*, fans`)
	assert.Equal(t, 1, srv.FreeNodes("gpu"))
	operator.ok("node undrain one")
	assert.Equal(t, 2, srv.FreeNodes("gpu"))
}

func TestTheProbeBarFillsUp(t *testing.T) {
	t.Parallel()
	assert.Equal(t, "Probing [========                ] 1/3", probeLine(1, 3))
}
