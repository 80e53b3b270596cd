package config

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// A setting is one value of a TOML file, with its dotted name and its line.
type setting struct {
	name  string
	value any // whatever the file holds
	line  int
}

// word reads the value as one of a few names, in which case and outer blanks mean nothing. It is "" for other types.
func (s setting) word() string {
	text, _ := s.value.(string)
	return strings.ToLower(strings.TrimSpace(text))
}

// number reads the value as a small whole number, in quotes or not. It is 0 for anything else.
func (s setting) number() int {
	n, err := strconv.ParseInt(strings.TrimSpace(fmt.Sprint(s.value)), 10, 16)
	if err != nil {
		return 0
	}
	return int(n)
}

// strings reads the value as one string or a list of them.
func (s setting) strings() ([]string, bool) {
	items, ok := s.value.([]any)
	if !ok {
		items = []any{s.value}
	}
	list := make([]string, len(items))
	for i, item := range items {
		list[i], ok = item.(string)
		if !ok {
			return nil, false
		}
	}
	return list, true
}

// settingsIn lists a file's settings in the order that they are written.
func settingsIn(data []byte) ([]setting, error) {
	var top map[string]any
	if err := toml.Unmarshal(data, &top); err != nil {
		return nil, err
	}
	lines := linesOf(data)
	var settings []setting
	for name, value := range top {
		table, ok := value.(map[string]any)
		if !ok || !strings.EqualFold(name, "keys") && !strings.EqualFold(name, "language_servers") {
			settings = append(settings, setting{strings.ToLower(name), value, lines[name]})
			continue
		}
		for key, value := range table {
			full := name + "." + key
			settings = append(settings, setting{strings.ToLower(full), value, cmp.Or(lines[full], lines[name])})
		}
	}
	slices.SortFunc(settings, func(a, b setting) int { return cmp.Or(a.line-b.line, strings.Compare(a.name, b.name)) })
	return settings, nil
}

// linesOf finds the line on which each dotted name first appears.
func linesOf(data []byte) map[string]int {
	lines := map[string]int{}
	var parser unstable.Parser
	parser.Reset(data)
	var table []string
	for parser.NextExpression() {
		expression := parser.Expression()
		var path []string
		if expression.Kind == unstable.KeyValue {
			path = slices.Clone(table)
		}
		for keys := expression.Key(); keys.Next(); {
			path = append(path, string(keys.Node().Data))
			if name := strings.Join(path, "."); lines[name] == 0 {
				lines[name] = parser.Shape(keys.Node().Raw).Start.Line
			}
		}
		if expression.Kind != unstable.KeyValue {
			table = path
		}
	}
	return lines
}
