package threeway

import (
	"cmp"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

const (
	markerLength = 7
	// above labels the empty first side of a block that adds one more version to the block before it.
	above         = "(above)"
	maxLabelBytes = 100
)

// version is how one author has some lines.
type version struct {
	label string
	lines []excerpt
}

func (v version) ink() string {
	var ink strings.Builder
	for _, line := range v.lines {
		ink.WriteString(line.ink())
	}
	return ink.String()
}

// marker returns the length and the label of a marker made of a sign, or 0 for any other line.
func marker(line string, sign byte) (length int, label string) {
	rest := strings.TrimLeft(line, string(sign))
	length = len(line) - len(rest)
	if length < markerLength || rest[0] > ' ' {
		return 0, ""
	}
	return length, strings.TrimSpace(rest)
}

// conflictAt reads a conflict that begins at a byte, and returns where it ends. It returns no versions if none begins there.
func (t *text) conflictAt(from int) (versions []version, to int) {
	for to = from; to < len(t.all); {
		block, end := t.blockAt(to)
		switch {
		case block == nil:
			return versions, to
		case versions == nil:
			versions = block
		case block[0].label == above && block[0].lines == nil:
			versions = append(versions, block[1])
		default:
			return versions, to
		}
		to = end
	}
	return versions, to
}

func (t *text) blockAt(from int) (versions []version, to int) {
	line := t.lineAt(from)
	length, label := marker(line.String(), '<')
	if length == 0 {
		return nil, 0
	}
	for versions = []version{{label: label}}; line.to < len(t.all); {
		line = t.lineAt(line.to)
		opens, _ := marker(line.String(), '<')
		divides, _ := marker(line.String(), '=')
		closes, label := marker(line.String(), '>')
		switch last := &versions[len(versions)-1]; {
		case opens == length:
			return nil, 0
		case divides == length && len(versions) == 1:
			versions = append(versions, version{})
		case closes == length && len(versions) == 2:
			last.label = label
			return versions, line.to
		default:
			last.lines = append(last.lines, line)
		}
	}
	return nil, 0
}

// isConflict reports whether one of a text's lines is a whole conflict.
func isConflict(line excerpt) bool { return line.lineAt(line.from).to < line.to }

func hasConflict(lines [3][]excerpt) bool {
	return slices.ContainsFunc(lines[left], isConflict) || slices.ContainsFunc(lines[right], isConflict)
}

// sharesVersion reports whether one side's lines are a conflict about something that the other's hold too.
func sharesVersion(lines [3][]excerpt) bool {
	if !hasConflict(lines) {
		return false
	}
	theirs := versionsOf(lines[right], "")
	return slices.ContainsFunc(versionsOf(lines[left], ""), func(v version) bool {
		return slices.ContainsFunc(theirs, func(w version) bool { return v.ink() == w.ink() || v.label == w.label && v.label != "" })
	})
}

// repeatsConflict reports whether one side has a plain line that the other has within a conflict.
func repeatsConflict(lines [3][]excerpt) bool {
	for s := range base {
		for _, conflict := range lines[s] {
			if !isConflict(conflict) {
				continue
			}
			isInside := func(line excerpt) bool {
				return strings.Contains(conflict.String(), "\n"+line.String()) && strings.ContainsFunc(line.String(), isWordCharacter) &&
					!slices.ContainsFunc(lines[s], func(own excerpt) bool { return own.String() == line.String() })
			}
			if slices.ContainsFunc(lines[s.other()], func(line excerpt) bool { return isInside(line) && line.has(isNew) }) {
				return true
			}
		}
	}
	return false
}

// versionsOf returns one version of plain lines, or one for each author of the conflicts among them.
func versionsOf(lines []excerpt, author string) []version {
	versions := []version{{label: author}}
	for _, line := range lines {
		inner := []version{{lines: []excerpt{line}}}
		if isConflict(line) {
			inner, _ = line.conflictAt(line.from)
		}
		for len(versions) < len(inner) {
			versions = append(versions, version{lines: slices.Clone(versions[len(versions)-1].lines)})
		}
		for i := range versions {
			v := inner[min(i, len(inner)-1)]
			versions[i].label, versions[i].lines = cmp.Or(v.label, versions[i].label), append(versions[i].lines, v.lines...)
		}
	}
	return versions
}

// conflict puts both sides' lines between markers, less those that all versions begin or end with.
func (m *merger) conflict(lines [3][]excerpt) {
	versions := m.versions(lines)
	for allHave(versions, func(lines []excerpt) excerpt { return lines[0] }) {
		m.take(versions[0].lines[0])
		for i := range versions {
			versions[i].lines = versions[i].lines[1:]
		}
	}
	whole, last := slices.Clone(versions), lastOf(versions).lines
	for allHave(versions, lastOf) {
		dropLastLines(versions)
	}
	tail := last[len(lastOf(versions).lines):]
	for ; len(tail) > 0 && m.opensBlock(versions, tail); tail = tail[1:] {
		for i, v := range versions {
			versions[i].lines = whole[i].lines[:len(v.lines)+1]
		}
	}
	m.mark(versions, lines)
	m.take(tail...)
}

// opensBlock reports whether each version begins a block that goes on in the lines after it. It needs those to be whole.
func (m *merger) opensBlock(versions []version, after []excerpt) bool {
	next := slices.IndexFunc(after, func(line excerpt) bool { return line.ink() != "" })
	return next >= 0 && !slices.ContainsFunc(versions, func(v version) bool {
		return len(v.lines) == 0 || m.syntax.unclosed(v.lines) <= 0 && len(after[next].indentation()) <= len(v.lines[0].indentation())
	})
}

func lastOf[T any](list []T) T { return list[len(list)-1] }

func dropLastLines(versions []version) {
	for i, v := range versions {
		versions[i].lines = v.lines[:len(v.lines)-1]
	}
}

// allHave reports whether pick finds the same line in each version.
func allHave(versions []version, pick func([]excerpt) excerpt) bool {
	return !slices.ContainsFunc(versions, func(v version) bool {
		return len(v.lines) == 0 || pick(v.lines).String() != pick(versions[0].lines).String()
	})
}

// mergeWithinConflict merges two sides' edits of the versions in one conflict, if both left its markers as they were.
func (m *merger) mergeWithinConflict(lines [3][]excerpt) bool {
	var versions [3][]version
	for s, list := range lines {
		if first := slices.IndexFunc(list, isConflict); first < 0 || slices.ContainsFunc(list[first+1:], isConflict) {
			return false
		}
		versions[s] = versionsOf(list, "")
	}
	sameLabel := func(a, b version) bool { return a.label == b.label }
	if !slices.EqualFunc(versions[left], versions[base], sameLabel) || !slices.EqualFunc(versions[right], versions[base], sameLabel) {
		return false
	}
	var plain [3][]excerpt
	for s, list := range lines {
		for from := list[0].from; from < lastOf(list).to; from = lastOf(plain[s]).to {
			plain[s] = append(plain[s], list[0].lineAt(from))
		}
	}
	start, found := len(m.result), len(m.findings)
	m.mergeByInk(plain, compare(plain, excerpt.String))
	if slices.ContainsFunc(m.findings[found:], func(f finding) bool { return f.kind == Conflict }) {
		m.result, m.findings = m.result[:start], m.findings[:found]
		return false
	}
	return true
}

// keepWholeVersions makes all of a generated file one conflict, if both sides changed it in different ways.
func (m *merger) keepWholeVersions() bool {
	texts := m.join(m.lines)
	if l, r, b := texts[left].ink(), texts[right].ink(), texts[base].ink(); l == r || l == b || r == b || !m.mayConflict(texts) {
		return false
	}
	versions := m.versions(m.lines)
	final := lastOf(m.lines[left])
	endsInLineEnd := allHave(versions, lastOf) && final.String() == "\n"
	if endsInLineEnd {
		dropLastLines(versions)
	}
	m.mark(versions, m.lines)
	if endsInLineEnd {
		m.take(final)
	}
	return true
}

// versions lists the different versions of some lines. Where a side has a conflict already, from
// another meeting, each version in it counts, but for one that the other side has since changed.
func (m *merger) versions(lines [3][]excerpt) (all []version) {
	texts := m.join(lines)
	var sides [2][]version
	for s := range base {
		sides[s] = versionsOf(lines[s], m.author(texts, s))
	}
	isIn := func(list []version, ink string) bool {
		return slices.ContainsFunc(list, func(v version) bool { return v.ink() == ink })
	}
	before := versionsOf(lines[base], "")
	// Versions go one at a time, and each only in favour of one that is still there.
	kept := [2][]version{slices.Clone(sides[0]), slices.Clone(sides[1])}
	drop := func(isOutdated func(v version, s side, later []version) bool) {
		for s, own := range sides {
			theirs := side(s).other()
			later := slices.DeleteFunc(slices.Clone(kept[theirs]), func(w version) bool { return isIn(own, w.ink()) || isIn(before, w.ink()) })
			kept[s] = slices.DeleteFunc(kept[s], func(v version) bool {
				goes := len(own) > 1 && !m.keepsCopies && !isIn(sides[theirs], v.ink()) && isOutdated(v, side(s), later)
				m.dropsVersion = m.dropsVersion || goes
				return goes
			})
		}
	}
	drop(func(v version, _ side, _ []version) bool { return isIn(before, v.ink()) })
	if len(before) == 1 { // the labels of an older conflict say nothing of who has worked in it since
		drop(func(v version, s side, later []version) bool { return m.isCarriedOn(v, s, sides[s], later) })
	}
	drop(func(v version, _ side, later []version) bool {
		return v.ink() != "" && slices.ContainsFunc(later, func(w version) bool { return w.label == v.label && isWithin(v.ink(), w.ink()) })
	})
	for s, own := range kept {
		for _, v := range own {
			if editor := m.editorOf(v, side(s)); editor != "" && len(before) > 1 && !isIn(before, v.ink()) {
				v.label = editor
			}
			if !slices.ContainsFunc(all, func(w version) bool { return m.syntax.areSame(v.lines, w.lines) }) {
				all = append(all, v)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b version) int { return cmp.Compare(orderOf(a.lines), orderOf(b.lines)) })
	return all
}

// editorOf names whoever has changed a version since the base, or returns "". A correction only moves what others wrote.
func (m *merger) editorOf(v version, s side) string {
	for _, line := range v.lines {
		if c, found := line.find(func(c cut) bool { return isNew(c) && isInked(c) && !c.byCorrection() }); found {
			return label(cmp.Or(m.authorOf(c.changer), m.names[s]))
		}
	}
	return ""
}

// isWithin reports whether adding to one text can make another.
func isWithin(short, long string) bool {
	for i := 0; i < len(long) && short != ""; i++ {
		if long[i] == short[0] {
			short = short[1:]
		}
	}
	return short == ""
}

// author names whoever made a side's change.
func (m *merger) author(texts [3]excerpt, s side) string {
	c, found := texts[s].firstNew()
	if !found {
		c, found = texts[base].find(func(c cut) bool { return !c.in[s] && c.in[s.other()] && c.changer != 0 })
	}
	name := m.names[s]
	if found {
		name = cmp.Or(m.authorOf(c.changer), name)
	}
	return label(name)
}

// label makes a name fit on a marker's line.
func label(name string) string {
	name = strings.TrimSpace(safetext.Line(name))
	return cmp.Or(strings.ToValidUTF8(name[:min(len(name), maxLabelBytes)], ""), "someone")
}

// mark writes the versions out. The markers are longer than any line in them that looks like one.
func (m *merger) mark(versions []version, lines [3][]excerpt) {
	if len(versions) == 1 {
		m.take(versions[0].lines...)
		return
	}
	lengths := map[int]bool{}
	for _, v := range versions {
		for _, line := range v.lines {
			for _, sign := range []byte("<|=>") {
				length, _ := marker(line.String(), sign)
				lengths[length] = true
			}
		}
	}
	length := markerLength
	for lengths[length] {
		length++
	}
	write := func(sign, label string) { m.write(strings.TrimSpace(strings.Repeat(sign, length)+" "+label) + "\n") }
	m.report(Conflict, m.join(lines))
	first := versions[0]
	for _, second := range versions[1:] {
		write("<", first.label)
		m.take(first.lines...)
		write("=", "")
		m.take(second.lines...)
		write(">", second.label)
		first = version{label: above}
	}
}
