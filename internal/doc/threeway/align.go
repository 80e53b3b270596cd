package threeway

import (
	"slices"
	"strings"
)

// alignAlike makes two sides' hunks at one place the same, where only chance has made them differ. Among
// repeated lines the base's "}" may be any of several in a side, and each side's comparison picks its own.
func alignAlike(hunks *[2][]hunk, keys [3][]uint32) {
	for i, j := 0, 0; i < len(hunks[left]) && j < len(hunks[right]); {
		l, r := hunks[left][i], hunks[right][j]
		if l.OldFrom == r.OldFrom && l.OldTo == r.OldTo {
			mine, theirs := readings(hunks[left], i, keys), readings(hunks[right], j, keys)
			var best [2]reading
			for _, a := range mine {
				for _, b := range theirs {
					if len(a.added) > len(best[left].added) && slices.Equal(a.added, b.added) {
						best = [2]reading{a, b}
					}
				}
			}
			best[left].apply(hunks[left], i)
			best[right].apply(hunks[right], j)
		}
		if l.OldFrom <= r.OldFrom {
			i++
		}
		if r.OldFrom <= l.OldFrom {
			j++
		}
	}
	for s := range hunks {
		hunks[s] = slices.DeleteFunc(hunks[s], func(h hunk) bool { return h.onlyAdds() && h.NewFrom == h.NewTo })
	}
}

// reading is what a hunk adds if the unchanged items before it, or those after it, are found a little further on.
type reading struct {
	added         []uint32
	before, after int
}

// maxShift is how far unchanged items are looked for.
const maxShift = 16

// readings lists the ways to see a hunk that change no more than it does. The present one is first.
func readings(hunks []hunk, i int, keys [3][]uint32) []reading {
	h := hunks[i]
	own := keys[h.by]
	fits := func(first, second hunk, by int) bool {
		from, to := first.NewTo+by, second.NewFrom+by
		return by != 0 && from >= first.NewFrom && to <= second.NewTo && slices.Equal(own[from:to], keys[base][first.OldTo:second.OldFrom])
	}
	list := []reading{{added: own[h.NewFrom:h.NewTo]}}
	for by := -maxShift; by <= maxShift; by++ {
		if i > 0 && fits(hunks[i-1], h, by) {
			list = append(list, reading{added: own[h.NewFrom+by : h.NewTo], before: by})
		}
		if i+1 < len(hunks) && fits(h, hunks[i+1], by) {
			list = append(list, reading{added: own[h.NewFrom : h.NewTo+by], after: by})
		}
	}
	return list
}

func (r reading) apply(hunks []hunk, i int) {
	if r.before != 0 {
		hunks[i-1].NewTo += r.before
		hunks[i].NewFrom += r.before
	}
	if r.after != 0 {
		hunks[i].NewTo += r.after
		hunks[i+1].NewFrom += r.after
	}
}

// withoutChanceMatches widens each hunk over the lines beside it that have the base's ink only by chance, as a new block's "\t}"
// has that of the "}" below it. Lines count as laid out anew only if one of them has a word, in characters that are not newly written.
func (r region) withoutChanceMatches(lines [3][]excerpt) region {
	var hunks []hunk
	for s := range base {
		own := slices.DeleteFunc(slices.Clone(r.hunks), func(h hunk) bool { return h.by != s })
		var widened []hunk
		for i, h := range own {
			from, to := 0, len(lines[base])
			if i > 0 {
				from = lastOf(widened).OldTo
			}
			if i+1 < len(own) {
				to = own[i+1].OldFrom
			}
			before := chanceMatches(h.OldFrom-from, func(n int) (_, _ excerpt) { return lines[base][h.OldFrom-1-n], lines[s][h.NewFrom-1-n] })
			after := chanceMatches(to-h.OldTo, func(n int) (_, _ excerpt) { return lines[base][h.OldTo+n], lines[s][h.NewTo+n] })
			h.OldFrom, h.NewFrom, h.OldTo, h.NewTo = h.OldFrom-before, h.NewFrom-before, h.OldTo+after, h.NewTo+after
			if i > 0 && h.OldFrom == from {
				h.OldFrom, h.NewFrom = lastOf(widened).OldFrom, lastOf(widened).NewFrom
				widened = widened[:len(widened)-1]
			}
			widened = append(widened, h)
		}
		hunks = append(hunks, widened...)
	}
	sortHunks(hunks)
	r.hunks = hunks
	return r
}

// chanceMatches counts the pairs of lines up to the first equal one. It is 0 if any of them is a line laid out anew.
func chanceMatches(most int, pair func(n int) (old, now excerpt)) (count int) {
	for ; count < most; count++ {
		old, now := pair(count)
		if old.String() == now.String() {
			break
		}
		isKept := now.has(func(c cut) bool { return isInked(c) && (!isNew(c) || c.byCorrection()) })
		if isKept && strings.ContainsFunc(now.String(), isWordCharacter) {
			return 0
		}
	}
	return count
}

// move is a line that a side deleted in one hunk and added in another.
type move struct {
	line  string
	hunks [2]hunk
}

// withCrossedMoves adds a hunk that clashes wherever both sides moved different lines at one place.
// Merged hunk by hunk, those would come out in one side's order, or in nobody's.
func (m *merger) withCrossedMoves(whole region) region {
	moves := [2][]move{m.moves(whole, left), m.moves(whole, right)}
	var clashes []hunk
	for _, a := range moves[left] {
		for _, b := range moves[right] {
			touch := slices.ContainsFunc(a.hunks[:], func(x hunk) bool {
				return slices.ContainsFunc(b.hunks[:], func(y hunk) bool { return touches(x, y) && touches(y, x) })
			})
			if !touch || slices.ContainsFunc(moves[left], func(c move) bool { return c.line == b.line }) {
				continue
			}
			clash := hunk{clashes: true}
			clash.OldFrom = min(a.hunks[0].OldFrom, a.hunks[1].OldFrom, b.hunks[0].OldFrom, b.hunks[1].OldFrom)
			clash.OldTo = max(a.hunks[0].OldTo, a.hunks[1].OldTo, b.hunks[0].OldTo, b.hunks[1].OldTo)
			clash.NewTo = clash.OldTo - clash.OldFrom
			clashes = append(clashes, clash)
		}
	}
	whole.hunks = append(whole.hunks, clashes...)
	sortHunks(whole.hunks)
	return whole
}

// moves lists one for each pair of a side's hunks, leaving out what corrections moved.
func (m *merger) moves(whole region, s side) (moves []move) {
	deleted := map[string]hunk{}
	for _, h := range whole.hunks {
		for _, line := range m.lines[base][h.OldFrom:h.OldTo] {
			if h.by == s && strings.ContainsFunc(line.String(), isWordCharacter) && !line.has(cut.byCorrection) {
				deleted[line.String()] = h
			}
		}
	}
	for _, h := range whole.hunks {
		if h.by != s {
			continue
		}
		for _, line := range m.lines[s][h.NewFrom:h.NewTo] {
			from, found := deleted[line.String()]
			isNear := max(from.OldFrom-h.OldTo, h.OldFrom-from.OldTo) <= maxShift
			if found && from != h && isNear && (moves == nil || lastOf(moves).hunks != [2]hunk{from, h}) && m.isTelling(line) {
				moves = append(moves, move{line.String(), [2]hunk{from, h}})
			}
		}
	}
	return moves
}
