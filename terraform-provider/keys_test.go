package provider_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestKeyIsTheSameHoweverItWasSaved(t *testing.T) {
	w := newWorld(t)
	key := publicKey()
	kind, blob, _ := strings.Cut(key, " ")
	utf16 := "\xff\xfe" + strings.Join(strings.Split(key+" lise\r\n", ""), "\x00") + "\x00"
	saved := map[string]struct{ text, read string }{
		"notepad":    {"\ufeff" + key + " lise\r\n", `file(%q)`},
		"powershell": {utf16, `textdecodebase64(filebase64(%q), "UTF-16")`},
		"wrapped":    {kind + " " + blob[:40] + "\r\n" + blob[40:] + " lise\r\n", `file(%q)`},
		"putty": {
			"---- BEGIN SSH2 PUBLIC KEY ----\r\nComment: \"lise\"\r\n" + blob[:64] + "\r\n" + blob[64:] + "\r\n---- END SSH2 PUBLIC KEY ----\r\n",
			`file(%q)`,
		},
	}
	_, rent := w.renting(len(saved))
	w.SetKey("allocation.max_concurrent_per_user", "10")
	ws := w.workspace()
	var asSaved, clean []string
	for name, file := range saved {
		require.NoError(t, os.WriteFile(filepath.Join(ws.dir, name+".pub"), []byte(file.text), 0o600))
		address, named := "allot_allocation."+name, rent.with(args{"name": quote(name)})
		asSaved = append(asSaved, block(address, named.with(args{"ssh_public_keys": "[" + fmt.Sprintf(file.read, name+".pub") + "]"})))
		clean = append(clean, block(address, named.with(args{"ssh_public_keys": list(key)})))
	}
	ws.write(asSaved...).run("apply")
	for _, a := range w.allocations() {
		assert.Equal(t, []string{key + " lise"}, a.SshPublicKeys, a.Name)
	}
	ws.write(clean...).requireEmptyPlan()
}
