package textdiff

import (
	"sort"
	"strings"
)

// mergeLines settles lines that both sides changed. If they share a change,
// the lines on which they agree are kept once, and what lies between is merged by itself.
func (t triple) mergeLines() string {
	list := t.disagreements()
	if !t.sharesAChange(list) {
		return t.mergeWords()
	}
	mine, others := t.changesTo(t.ours), t.changesTo(t.theirs)
	baseOffset := func(inOurs, inTheirs int) int {
		low, high := origin(mine, inOurs)
		offset, _ := origin(others, inTheirs)
		return min(max(offset, low), high)
	}
	var out strings.Builder
	base := 0
	for _, c := range list {
		from, to := 0, len(t.base)
		if c.OldFrom > 0 || c.NewFrom > 0 {
			from = max(base, baseOffset(c.OldFrom, c.NewFrom))
		}
		if c.OldTo < len(t.ours) || c.NewTo < len(t.theirs) {
			to = max(from, baseOffset(c.OldTo, c.NewTo))
		}
		out.WriteString(t.ours[c.agreedFrom:c.OldFrom])
		between := triple{t.base[from:to], t.ours[c.OldFrom:c.OldTo], t.theirs[c.NewFrom:c.NewTo], t.budget}
		if between.base == "" && !startsLine(t.ours, c.OldTo) && !between.oneGrewFromTheOther() {
			between.ours += "\n" // the text's last line, with theirs to follow
		}
		out.WriteString(between.mergeWords())
		base = to
	}
	return out.String()
}

func (t triple) oneGrewFromTheOther() bool {
	return grewFrom(t.ours, t.theirs) || grewFrom(t.theirs, t.ours)
}

// sharesAChange tells one change that reached both sides from two that happen
// to have lines in common, such as "return nil". It weighs the new lines on
// which the sides agree against those that the lesser side has alone.
func (t triple) sharesAChange(list []disagreement) bool {
	const (
		overwhelming = 8 // times as much agreed as not
		ample        = 2 // the same, if they also start alike
		minStart     = 16
	)
	inBase := map[uint32]bool{}
	for line := range strings.Lines(t.base) {
		inBase[hashInk(line)] = true
	}
	fresh := func(text string) (size int) {
		for line := range strings.Lines(text) {
			if !inBase[hashInk(line)] {
				size += inked(line)
			}
		}
		return size
	}
	var agreed, start, onlyOurs, onlyTheirs int
	for _, c := range list {
		if agreed += fresh(t.ours[c.agreedFrom:c.OldFrom]); onlyOurs+onlyTheirs == 0 {
			start = agreed
		}
		ours, theirs := t.ours[c.OldFrom:c.OldTo], t.theirs[c.NewFrom:c.NewTo]
		if !grewFrom(theirs, ours) {
			onlyOurs += fresh(ours)
		}
		if !grewFrom(ours, theirs) {
			onlyTheirs += fresh(theirs)
		}
	}
	alone := min(onlyOurs, onlyTheirs)
	return agreed > 0 && (agreed >= overwhelming*alone || agreed >= ample*alone && start >= minStart)
}

// disagreement is lines that differ, after those from agreedFrom on that do not.
type disagreement struct {
	agreedFrom int
	Change
}

// disagreements covers both texts to their ends. Blank lines and braces are no
// sign of agreement: two unrelated functions share them.
func (t triple) disagreements() []disagreement {
	ours, theirs := t.ours, t.theirs
	var list []disagreement
	end := 0
	atEnd := Change{len(ours), len(ours), len(theirs), len(theirs)}
	for _, c := range append(t.pair(ours, theirs).changedLines(hashBytes), atEnd) {
		switch {
		case hasWord(ours[end:c.OldFrom]):
			list = append(list, disagreement{end, c})
		case len(list) == 0:
			list = append(list, disagreement{0, Change{0, c.OldTo, 0, c.NewTo}})
		default:
			list[len(list)-1].OldTo, list[len(list)-1].NewTo = c.OldTo, c.NewTo
		}
		end = c.OldTo
	}
	return list
}

// origin returns the range of old offsets that an offset in the new text may stand for.
func origin(changes []Change, offset int) (low, high int) {
	i := sort.Search(len(changes), func(i int) bool { return changes[i].NewFrom > offset })
	if i == 0 {
		return offset, offset
	}
	c := changes[i-1]
	if offset <= c.NewTo {
		return c.OldFrom, c.OldTo
	}
	return c.OldTo + offset - c.NewTo, c.OldTo + offset - c.NewTo
}
