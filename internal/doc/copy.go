package doc

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/threeway"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

// A save of ours can land between the two halves of `cp a b; rm a`. The copy then lacks what that save wrote,
// though nobody deleted it. So a copy is compared with the state that it was taken from, and not with the base.

// takeCopy takes in what was done to a copy of the file, and saves at once if the copy lacks something.
func (m *Machine) takeCopy(change Change, origins []string) error {
	f, copied := m.file, change.Next.Text()
	whole, err := m.bringUpToDate(copied, change.Next.digest(), origins)
	if err != nil {
		return err
	}
	if whole == copied {
		return m.absorb(change, edited)
	}
	if change, err = f.base.ChangeTo(whole); err != nil {
		return err
	}
	if change.Next != f.base {
		if err := m.absorb(change, edited); err != nil {
			return err
		}
	}
	m.release()
	f.expendable, f.hurried = true, true
	m.emit(Tell{"what was saved as " + filepath.Base(m.config.File) + " began as an earlier version, so the edits made since were merged into it"})
	return nil
}

// bringUpToDate gives a copy what the room has written to the file since the copy was taken. It was taken from:
//   - the closest of known, if there are any; or else
//   - a state with its very text, if the file has had no other change since; or else
//   - the state that it differs from in the fewest lines. Of two such, the earlier loses nothing.
func (m *Machine) bringUpToDate(copied string, digest uint64, known []string) (string, error) {
	base := m.file.base
	present := base.Text()
	if len(known) > 0 {
		closest := slices.MinFunc(known, func(a, b string) int { return linesApart(a, copied) - linesApart(b, copied) })
		return m.mergeTexts(closest, present, copied)
	}
	origin, distance, tried := present, linesApart(present, copied), 0
	for _, state := range slices.Backward(m.memory.states) {
		if tried >= newestStates && state.Digest != digest {
			continue
		}
		then := m.memory.archive.whole(state.Version)
		if then.Empty() || !base.version.Contains(then) {
			continue
		}
		changedHere := func(c fileChange) bool {
			return c.Local && c.metBy(base.version) && !c.metBy(then)
		}
		if state.Digest == digest && !slices.ContainsFunc(m.memory.changes, changedHere) {
			return present, nil
		}
		tried++
		if tried > newestStates {
			continue
		}
		earlier := m.baseBefore(then)
		if d := linesApart(earlier, copied); d < distance || d == distance && len(earlier) < len(origin) {
			origin, distance = earlier, d
		}
	}
	switch origin {
	case present:
		return copied, nil
	case copied:
		return present, nil
	}
	return m.mergeTexts(origin, present, copied)
}

// baseBefore is the base's text without what the room has added since a version. What it has deleted is not known.
func (m *Machine) baseBefore(v crdt.Version) string {
	added, _ := m.file.base.Diff(v).Spans()
	added = slices.DeleteFunc(added, func(span crdt.Span) bool {
		change, _ := findChange(m.memory.changes, span.Site)
		return change.Local
	})
	var text strings.Builder
	m.file.base.read(func(base *crdt.Doc) {
		at := 0
		for _, r := range passage.Locate(base, added) {
			text.WriteString(base.Slice(at, r.From))
			at = r.To
		}
		text.WriteString(base.Slice(at, base.Len()))
	})
	return text.String()
}

// linesApart counts the lines that one text has more often than the other.
func linesApart(a, b string) (count int) {
	surplus := map[string]int{}
	for line := range strings.Lines(a) {
		surplus[line]++
	}
	for line := range strings.Lines(b) {
		surplus[line]--
	}
	for _, n := range surplus {
		count += max(n, -n)
	}
	return count
}

// mergeTexts merges two texts that began as origin, as if two people had worked on them apart.
func (m *Machine) mergeTexts(origin, rooms, mine string) (string, error) {
	start, _, err := Import(origin)
	if err != nil {
		return "", err
	}
	meeting := threeway.Meeting{
		Distance: threeway.Apart, Unrelated: origin == "", File: m.config.File,
		Names: [2]string{"the room", m.config.Name}, Author: func(uint64) string { return "" },
	}
	var sides [2]Change
	for i, text := range [...]string{rooms, mine} {
		if sides[i], err = start.ChangeTo(text); err != nil {
			return "", err
		}
		meeting.Changes = append(meeting.Changes, m.describe(sides[i], edited).plain(false))
		for _, n := range sides[i].nicks() {
			meeting.Nicks = append(meeting.Nicks, n.plain())
		}
	}
	merged := sides[0].Next.Fork(0)
	_, deleted := sides[0].delta.Spans()
	meeting.Mine, meeting.Arrival, meeting.Theirs = merged, sides[1].delta, sides[1].Next.version
	meeting.Kept = passage.In(sides[1].Next.Fork(0), deleted)
	outcome, err := threeway.Settle(meeting)
	if err != nil {
		return "", err
	}
	err = merged.Merge(crdt.Join(meeting.Arrival, outcome.Correction))
	return merged.String(), err
}
