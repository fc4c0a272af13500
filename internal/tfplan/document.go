package tfplan

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
)

// A document is the part of `terraform show -json` that a check needs.
// The types of terraform-json lack the mark of a failed plan.
type document struct {
	FormatVersion   string    `json:"format_version"`
	PlannedValues   *struct{} `json:"planned_values"`
	Errored         bool
	Complete        *bool
	Variables       map[string]struct{ Value any }
	ResourceChanges []resourceChange `json:"resource_changes"`
	DeferredChanges []struct {
		ResourceChange resourceChange `json:"resource_change"`
	} `json:"deferred_changes"`
	Configuration struct {
		Providers map[string]providerConfig `json:"provider_config"`
		Root      module                    `json:"root_module"`
	}

	// These mark the files that get given in place of a plan.
	Lineage           string
	LogLevel          string `json:"@level"`
	EncryptionVersion string `json:"encryption_version"`
}

// A resourceChange is what a plan does to one instance of a resource.
type resourceChange struct {
	Address, Mode, Type, Deposed string
	Provider                     string `json:"provider_name"`
	Change                       struct {
		Actions       []string
		Before, After map[string]any
		// Each of these mirrors the attributes, with true at the values that it marks.
		Unknown         any `json:"after_unknown"`
		BeforeSensitive any `json:"before_sensitive"`
		AfterSensitive  any `json:"after_sensitive"`
	}
}

func (c *resourceChange) isAllots() bool {
	return c.Mode == "managed" && strings.HasPrefix(c.Type, "allot_") && isAllot(c.Provider)
}

// isAllot takes any registry and namespace, as a mirror has its own.
func isAllot(provider string) bool { return strings.HasSuffix(provider, "/allot") }

// unknowns lists the attributes that are unknown, in whole or in part.
func (c *resourceChange) unknowns() []string { return marked(c.Change.Unknown) }

// marked lists the attributes that have a mark at any depth.
func marked(marks any) (names []string) {
	attributes, _ := marks.(map[string]any)
	for name, mark := range attributes {
		if slices.Contains(leaves(mark), any(true)) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// leaves lists the scalars in a JSON value.
func leaves(value any) (all []any) {
	switch value := value.(type) {
	case map[string]any:
		for _, item := range value {
			all = append(all, leaves(item)...)
		}
	case []any:
		for _, item := range value {
			all = append(all, leaves(item)...)
		}
	default:
		all = append(all, value)
	}
	return all
}

type providerConfig struct {
	FullName    string `json:"full_name"`
	Module      string `json:"module_address"`
	Expressions map[string]*expression
}

type module struct {
	Resources []*resourceBlock
	Calls     map[string]*moduleCall `json:"module_calls"`
	Outputs   map[string]struct{ Expression *expression }
	Variables map[string]struct{ Default any }
}

// A block is what the configurations of a resource and of a module call share.
type block struct {
	Expressions map[string]*expression
	ForEach     *expression `json:"for_each_expression"`
}

type resourceBlock struct {
	block
	Address  string
	Provider string `json:"provider_config_key"`
}

type moduleCall struct {
	block
	Module module
}

// An expression is all that a plan keeps of one: its value if it is a constant,
// and else what it refers to. Operators and functions are lost.
type expression struct {
	constant bool
	value    any
	// references has each traversal once, without the prefixes that the plan lists after it.
	references []path
}

// UnmarshalJSON takes another provider's nested block, which stands in the same place, as an expression that says nothing.
func (e *expression) UnmarshalJSON(raw []byte) error {
	var decoded any
	if err := json.Unmarshal(raw, &decoded); err != nil {
		return err
	}
	fields, _ := decoded.(map[string]any)
	e.value, e.constant = fields["constant_value"]
	references, _ := fields["references"].([]any)
	var last path
	for _, reference := range references {
		text, _ := reference.(string)
		p := parsePath(text)
		if len(p) >= len(last) || !slices.Equal(p, last[:len(p)]) {
			e.references = append(e.references, p)
		}
		last = p
	}
	return nil
}

// A path is an address or a reference in steps: module, lab, ["a"], allot_org, it, [0], id.
type path []string

var step = regexp.MustCompile(`\["(?:[^"\\]|\\.)*"\]|\[[^\]]*\]|[^.\[]+`)

func parsePath(text string) path { return step.FindAllString(text, -1) }

// cutKey takes an instance's key, with its brackets, off the front of p if it has one.
func (p path) cutKey() (key string, rest path) {
	if len(p) > 0 && p[0][0] == '[' {
		return p[0], p[1:]
	}
	return "", p
}
