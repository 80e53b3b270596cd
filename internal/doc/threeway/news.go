package threeway

import (
	"cmp"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// A correction is nobody's opinion: it only arranges what people wrote. So where one side has met all
// that those people wrote, and has arranged it too, the other side's arrangement counts for nothing.

// news is what one side has met and the other has not.
type news struct {
	corrects bool
	givesWay bool     // whatever it is
	authors  []string // of all the rest, as labels; "" for one that is not known
}

func (meeting Meeting) news(mine side) (all [2]news) {
	var spans []crdt.Span
	for _, c := range meeting.Changes {
		if c.OnlyArranges {
			spans = append(spans, c.Span())
		}
	}
	var versions [2]crdt.Version
	versions[mine], versions[mine.other()] = meeting.Mine.Version(), meeting.Theirs
	for s := range base {
		unseen := versions[s].Minus(versions[s.other()])
		written := unseen.Minus(crdt.VersionOf(spans...))
		for ids := range written.Spans() {
			name := meeting.Author(ids.Site)
			if name != "" {
				name = label(name)
			}
			if !slices.Contains(all[s].authors, name) {
				all[s].authors = append(all[s].authors, name)
			}
		}
		all[s].corrects = !written.Equal(unseen)
	}
	all[mine].givesWay = meeting.Follows
	return all
}

// follow takes one side's text as it is, if the other side has only corrections to add to it. Of two
// such texts it takes the shorter, as any other meeting does, since corrections that cross can leave doubles.
// But no conflict goes that way: the side without it may have merged by characters.
func (m *merger) follow() bool {
	conflicts := func(s side) int {
		return len(slices.DeleteFunc(slices.Clone(m.lines[s]), func(line excerpt) bool { return !isConflict(line) }))
	}
	var leaders []excerpt
	for s := range base {
		whole, other := excerpt{&m.texts[s], 0, len(m.texts[s].all)}, m.news[s.other()]
		if other.givesWay {
			m.take(whole)
			return true
		}
		if m.news[s].corrects && other.authors == nil && conflicts(s) >= conflicts(s.other()) {
			leaders = append(leaders, whole)
		}
	}
	if leaders == nil || m.texts[left].all == m.texts[right].all {
		return false
	}
	m.take(slices.MinFunc(leaders, func(a, b excerpt) int { return cmp.Or(cmp.Compare(a.to, b.to), strings.Compare(a.all, b.all)) }))
	return true
}

// isCarriedOn reports whether one of the versions in a side's conflict is known to the other side, and goes on in one of theirs.
func (m *merger) isCarriedOn(v version, s side, own, theirs []version) bool {
	hasOtherVersion := func(author string) bool {
		return author != v.label && slices.ContainsFunc(own, func(w version) bool { return w.label == author })
	}
	if slices.ContainsFunc(m.news[s].authors, func(author string) bool { return !hasOtherVersion(author) }) || m.editorOf(v, s) != "" {
		return false
	}
	isHere := func(line excerpt) bool {
		return strings.ContainsFunc(line.String(), isWordCharacter) && slices.ContainsFunc(v.lines, func(l excerpt) bool { return l.ink() == line.ink() })
	}
	return slices.ContainsFunc(theirs, func(w version) bool {
		return slices.Contains(m.news[s.other()].authors, w.label) && (w.label == v.label && isWithin(w.ink(), v.ink()) || slices.ContainsFunc(w.lines, isHere))
	})
}
