package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshlogin"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The files in the folder of one alias.
const (
	sshConfigFile   = "config"
	sshKeyFile      = "id_ed25519"
	sshCertFile     = "id_ed25519-cert.pub"
	knownHostsFile  = "known_hosts"
	sshConfigFolder = "ssh"
)

var (
	aliasPattern = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,119}$`)
	notInAlias   = regexp.MustCompile(`[^a-z0-9._]+`)
)

func sshConfigCommand() *cobra.Command {
	return bareCommand(theCaller, "ssh-config", "Write and print an ssh_config block for ssh, rsync and VS Code, which renews its own certificate", runSSHConfig,
		ofAllocation,
		textOption("alias", "the host's `NAME` for ssh; unless given, allot- and the allocation's name"),
		switchOption("quiet", "print nothing"))
}

func runSSHConfig(s *session, req *allotv1.CreateSshCertificateRequest) error {
	block, err := newSSHBlock(s, req.AllocationId)
	if err != nil {
		return err
	}
	key, err := block.key()
	if err != nil {
		return err
	}
	resp, err := certify(s, req, key)
	if err != nil {
		return err
	}
	config, knownHosts, err := block.render(resp.GetNodes())
	if err != nil {
		return err
	}
	err = errors.Join(block.save(sshCertFile, resp.GetSshCertificate().GetCertificate()+"\n"), block.save(knownHostsFile, knownHosts), block.save(sshConfigFile, config))
	if err != nil || s.isOn("quiet") {
		return err
	}
	s.notef(`With this line at the top of ~/.ssh/config, "ssh %s" logs in:`, block.alias)
	s.notef(`Include "%s"`, filepath.Join(block.configDir, sshConfigFolder, "*", sshConfigFile))
	_, err = io.WriteString(s.cmd.OutOrStdout(), config)
	return err
}

// An sshBlock is one allocation's part of an ssh_config.
type sshBlock struct {
	alias, allocationID          string
	program, endpoint, configDir string
}

func newSSHBlock(s *session, allocationID string) (b sshBlock, err error) {
	b = sshBlock{alias: s.text("alias"), allocationID: allocationID, endpoint: s.endpoint}
	if b.alias == "" {
		got, err := s.Allocations.GetAllocation(s.ctx, &allotv1.GetAllocationRequest{Id: allocationID})
		if err != nil {
			return b, err
		}
		name := notInAlias.ReplaceAllString(strings.ToLower(got.GetAllocation().GetName()), "-")
		b.alias = "allot-" + cmp.Or(strings.Trim(name, "-"), strings.ToLower(allocationID))
	}
	if !aliasPattern.MatchString(b.alias) {
		return b, fmt.Errorf("--alias: %q is no host name; use lower-case letters, digits, dots and hyphens", b.alias)
	}
	dir := s.env.Login().Dir()
	if dir == "" {
		return b, fmt.Errorf("there is no config folder to keep the key in; set %s", client.ConfigDirVar)
	}
	if b.configDir, err = filepath.Abs(dir); err != nil {
		return b, err
	}
	if b.program, err = os.Executable(); err != nil {
		return b, err
	}
	return b, checkQuotable(b.configDir, b.program, b.endpoint)
}

func (b sshBlock) path(file string) string {
	return filepath.Join(b.configDir, sshConfigFolder, b.alias, file)
}

func (b sshBlock) save(file, text string) error {
	if err := os.MkdirAll(b.path(""), 0o700); err != nil {
		return unwritable(b.path(file), err)
	}
	return writeWhole(b.path(file), func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

// key is made once, so that connections that renew at the same time agree on it.
func (b sshBlock) key() (ssh.Signer, error) {
	if saved, err := os.ReadFile(b.path(sshKeyFile)); err == nil {
		if key, err := ssh.ParsePrivateKey(saved); err == nil {
			return key, nil
		}
	}
	key, file := sshlogin.NewKey()
	return key, b.save(sshKeyFile, file)
}

// render writes the block, and the known_hosts that it names. The Match line sets
// nothing: ssh runs its command, which renews the certificate, before it reads any key.
func (b sshBlock) render(nodes []*allotv1.AllocationNode) (config, knownHosts string, _ error) {
	var hosts, known strings.Builder
	var aliases []string
	for i, node := range nodes {
		hostKey, err := sshlogin.HostKey(node)
		if err = cmp.Or(err, checkQuotable(node.GetHost(), node.GetUser())); err != nil {
			return "", "", err
		}
		alias := b.alias
		if i > 0 {
			// A suffix could spell the alias of another allocation.
			alias = fmt.Sprintf("node%d.%s", i, b.alias)
		}
		aliases = append(aliases, alias)
		fmt.Fprintf(&known, "%s %s", alias, ssh.MarshalAuthorizedKey(hostKey))
		fmt.Fprintf(&hosts, "Host %s\n  HostKeyAlias %[1]s\n  HostName %s\n  Port %d\n  User %s\n", alias, sshQuote(node.GetHost()), node.GetPort(), sshQuote(node.GetUser()))
		fmt.Fprintf(&hosts, "  IdentityFile %s\n  CertificateFile %s\n  IdentitiesOnly yes\n", sshQuote(b.path(sshKeyFile)), sshQuote(b.path(sshCertFile)))
		fmt.Fprintf(&hosts, "  UserKnownHostsFile %s\n  StrictHostKeyChecking yes\n  UpdateHostKeys no\n", sshQuote(b.path(knownHostsFile)))
	}
	renew := fmt.Sprintf("env %s='%s' %s='%s' '%s' ssh-config %s --alias %s --quiet",
		client.EndpointVar, b.endpoint, client.ConfigDirVar, b.configDir, b.program, b.allocationID, b.alias)
	return fmt.Sprintf("Match originalhost %s exec %s\n%s", strings.Join(aliases, ","), sshQuote(renew), &hosts), known.String(), nil
}

// checkQuotable refuses what no quoting carries through both a shell and every version of OpenSSH.
func checkQuotable(texts ...string) error {
	for _, text := range texts {
		if strings.ContainsAny(text, `"'\$`) || strings.ContainsFunc(text, unicode.IsControl) {
			return fmt.Errorf("an ssh_config can't hold %q, which has a quote, a backslash, a dollar sign or a control character; "+
				"keep allot and %s at plainer paths, or use allot ssh", text, client.ConfigDirVar)
		}
	}
	return nil
}

// sshQuote makes one argument of a text that [checkQuotable] has passed.
func sshQuote(text string) string { return `"` + strings.ReplaceAll(text, "%", "%%") + `"` }
