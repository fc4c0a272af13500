package lookup

import (
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	resource "github.com/hashicorp/terraform-plugin-framework/resource/schema"
)

// attributes returns those of one object, all computed.
func (s *Sources[M, O]) attributes() map[string]schema.Attribute {
	attributes := computedAll(s.Of.Schema.Attributes)
	for name, description := range s.Reworded {
		attributes[name] = computed(s.Of.Schema.Attributes[name], description)
	}
	for name, extra := range s.Extras {
		attributes[name] = extra.Attribute
	}
	return attributes
}

// hidden reports whether an attribute is a secret, or one that only the state has, as a secret's version is.
func hidden(name string, a resource.Attribute) bool {
	return a.IsSensitive() || a.IsWriteOnly() || name == "timeouts" || strings.HasSuffix(name, "_version")
}

func computedAll(attributes map[string]resource.Attribute) map[string]schema.Attribute {
	converted := map[string]schema.Attribute{}
	for name, a := range attributes {
		if !hidden(name, a) {
			converted[name] = computed(a, firstSentence(a.GetDescription()))
		}
	}
	return converted
}

// firstSentence says what an attribute is. Those that follow say what setting it does.
func firstSentence(description string) string {
	first, _, _ := strings.Cut(description, ". ")
	return strings.TrimSuffix(first, ".") + "."
}

// computed panics on a kind of attribute that it lacks, which no run of the provider gets past.
func computed(a resource.Attribute, about string) schema.Attribute {
	switch a := a.(type) {
	case resource.StringAttribute:
		return schema.StringAttribute{Description: about, Computed: true}
	case resource.BoolAttribute:
		return schema.BoolAttribute{Description: about, Computed: true}
	case resource.Int32Attribute:
		return schema.Int32Attribute{Description: about, Computed: true}
	case resource.Int64Attribute:
		return schema.Int64Attribute{Description: about, Computed: true}
	case resource.ListAttribute:
		return schema.ListAttribute{Description: about, Computed: true, ElementType: a.ElementType}
	case resource.SetAttribute:
		return schema.SetAttribute{Description: about, Computed: true, ElementType: a.ElementType}
	case resource.MapAttribute:
		return schema.MapAttribute{Description: about, Computed: true, ElementType: a.ElementType}
	case resource.SingleNestedAttribute:
		return schema.SingleNestedAttribute{Description: about, Computed: true, Attributes: computedAll(a.Attributes)}
	case resource.ListNestedAttribute:
		return Objects(about, computedAll(a.NestedObject.Attributes))
	case resource.MapNestedAttribute:
		element := schema.NestedAttributeObject{Attributes: computedAll(a.NestedObject.Attributes)}
		return schema.MapNestedAttribute{Description: about, Computed: true, NestedObject: element}
	}
	panic(fmt.Sprintf("lookup: no data source can show a %T", a))
}

// Objects is a computed list of objects.
func Objects(description string, attributes map[string]schema.Attribute) schema.ListNestedAttribute {
	return schema.ListNestedAttribute{Description: description, Computed: true, NestedObject: schema.NestedAttributeObject{Attributes: attributes}}
}
