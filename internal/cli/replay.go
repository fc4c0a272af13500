package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/allot-cloud/allot/internal/textfile"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const maxKeyFileBytes = 64 << 10

func replayCommand() *cobra.Command {
	return bareCommand(theCaller, "replay", "Show which logged decisions a rule (.rego) or a key (.json) would change; changes nothing", replay,
		proposal{}, flag("since", "only the decisions from this `TIME` on"), reportFormats)
}

func replay(s *session, req *allotv1.ReplayDecisionsRequest) error {
	format, err := s.reportFormat()
	if err != nil {
		return err
	}
	told := int64(-1)
	result, err := s.Replay(s.ctx, req, func(examined, total int64) bool {
		if tenths := 10 * examined / max(total, 1); tenths > told && total > 0 {
			s.notef("Replayed %d of %d decisions.", examined, total)
			told = tenths
		}
		return true
	})
	if err != nil {
		return err
	}
	return replayViews[format](s.cmd.OutOrStdout(), req, result)
}

// proposal is the input that says what to replay, and in which scope.
type proposal struct{}

func (proposal) declare(cmd *cobra.Command, req protoreflect.MessageDescriptor) {
	cmd.Use += " [FILE]"
	inputs{
		textOption("name", "the rule's `NAME`, by which it takes the place of one in force; that of the file unless given"),
		textOption("mode", "the rule's `MODE`: enforce, unless given, or warn"),
		textOption("key", "in place of a file, the policy `KEY` to change"),
		textOption("value", "that key's `VALUE`"),
		keyScopes,
		textOption("scope", "in place of those three, the `SCOPE`: global, unless given, plan, org or user"),
		textOption("scope-id", "the plan, org or user of --scope, by name or `ID`"),
	}.declare(cmd, req)
}

func (proposal) fill(s *session, req protoreflect.Message) error {
	flags := s.cmd.Flags()
	path := flags.Arg(0)
	isRule := path != "" && !strings.EqualFold(filepath.Ext(path), ".json")
	switch {
	case flags.Changed("key") != flags.Changed("value"), flags.Changed("key") == (path != ""):
		return usageError(s.cmd, errors.New("give either FILE, or --key and --value"))
	case !isRule && (flags.Changed("name") || flags.Changed("mode")):
		return usageError(s.cmd, errors.New("--name and --mode are for a rule, and a key has neither"))
	case isRule:
		rule, err := proposeRule(s, path)
		if err == nil {
			assign(req, "rule", rule)
		}
		return err
	}
	key, err := proposeKey(s, path)
	if err == nil {
		assign(req, "key", key)
	}
	return err
}

var notInAName = regexp.MustCompile(`[^a-z0-9._-]+`)

func proposeRule(s *session, path string) (rule *allotv1.ProposedRule, err error) {
	stem := strings.ToLower(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
	rule = &allotv1.ProposedRule{Name: cmp.Or(s.text("name"), strings.Trim(notInAName.ReplaceAllString(stem, "-"), "._-")), Mode: s.text("mode")}
	switch {
	case rule.Name == "":
		return nil, fmt.Errorf("%s gives the rule no name; give one with --name", textfile.Name(path))
	case s.cmd.Flags().Changed("user"):
		return nil, errors.New("--user: a rule can't be for one user; give --plan or --org, or neither")
	}
	if rule.Scope, rule.ScopeId, err = proposedScope(s, ruleScopes, "", ""); err != nil {
		return nil, err
	}
	rule.Rego, err = checkedRego(s, path)
	return rule, err
}

func proposeKey(s *session, path string) (key *allotv1.ProposedKey, err error) {
	key = &allotv1.ProposedKey{Key: s.text("key"), Value: s.text("value")}
	if path != "" {
		if key, err = readSetting(path); err != nil {
			return nil, err
		}
	}
	key.Scope, key.ScopeId, err = proposedScope(s, keyScopes, key.Scope, key.ScopeId)
	return key, err
}

// proposedScope returns the scope that the flags give, and else the one that a file does.
func proposedScope(s *session, allowed scopeFlags, name, object string) (string, string, error) {
	inWords := s.cmd.Flags().Changed("scope") || s.cmd.Flags().Changed("scope-id")
	switch flagged, id, err := allowed.chosen(s); {
	case flagged != "" && inWords:
		return "", "", fmt.Errorf("there can be only one scope; give --%s, or --scope and --scope-id, not both", flagged)
	case flagged != "", err != nil:
		return flagged, id, err
	case inWords:
		name, object = s.text("scope"), s.text("scope-id")
	}
	id, err := allowed.idIn(s, name, object)
	return name, id, err
}

// readSetting reads the arguments of an allot_policy_key from a JSON file. The
// value may be a number or a Boolean too, as people write them.
func readSetting(path string) (*allotv1.ProposedKey, error) {
	const form = `write one object, such as {"key": "allocation.max_gpus_per_org", "value": "64", "scope": "plan", "scope_id": "research"}`
	text, err := textfile.Read(path, nil, maxKeyFileBytes)
	if err != nil {
		return nil, err
	}
	var setting struct {
		Key     string `json:"key"`
		Value   any    `json:"value"`
		Scope   string `json:"scope"`
		ScopeID string `json:"scope_id"`
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	decoder.UseNumber()
	if err := decoder.Decode(&setting); err != nil {
		return nil, fmt.Errorf("%s is no setting of a key (%w); %s", path, err, form)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s goes on after its setting; %s", path, form)
	}
	switch setting.Value.(type) {
	case string, json.Number, bool:
		if setting.Key != "" {
			return &allotv1.ProposedKey{Key: setting.Key, Value: fmt.Sprint(setting.Value), Scope: setting.Scope, ScopeId: setting.ScopeID}, nil
		}
	}
	return nil, fmt.Errorf("%s needs a key, and one value for it; %s", path, form)
}
