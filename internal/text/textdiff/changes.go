package textdiff

import (
	"strings"
	"unicode/utf8"
)

const (
	// Steps that one diff may spend on matching lines, and on matching words.
	lineSteps = 40_000_000
	wordSteps = 120_000_000
	// maxWordBlock is the most bytes, old and new together, that are cut into words at once.
	maxWordBlock = 32 << 20
	// maxJoinedBlock is the most bytes of changed lines that are compared across blank lines and braces.
	maxJoinedBlock = 16 << 10
)

// Change replaces the bytes old[OldFrom:OldTo] with new[NewFrom:NewTo].
type Change struct {
	OldFrom, OldTo, NewFrom, NewTo int
}

func (c Change) oldLen() int { return c.OldTo - c.OldFrom }
func (c Change) newLen() int { return c.NewTo - c.NewFrom }

// shrink takes head bytes off the start and tail bytes off the end of both sides.
func (c Change) shrink(head, tail int) Change {
	return Change{c.OldFrom + head, c.OldTo - tail, c.NewFrom + head, c.NewTo - tail}
}

// Changes returns the differences in ascending order. It keeps every match it
// finds, however short, and never cuts a code point.
func Changes(old, new string) []Change { return newBudget().pair(old, new).changes() }

// budget is the steps that are left to one call of this package.
type budget struct {
	lines, words matcher
	renumbered   bool // some tokens had to be matched again, after two shared a hash
}

func newBudget() *budget {
	return &budget{lines: matcher{steps: lineSteps}, words: matcher{steps: wordSteps}}
}

func (b *budget) pair(old, new string) pair { return pair{old, new, b} }

// pair is the two texts under comparison.
type pair struct {
	old, new string
	*budget
}

func (p pair) changes() []Change {
	var changes []Change
	// Lines and words are matched without their white space, so that a
	// formatter leaves each paired with itself.
	for _, block := range p.joinBlocks(p.changedLines(ink)) {
		for _, c := range p.changedWords(block) {
			c = c.shrink(p.commonWords(c), 0)
			if n := len(changes); n > 0 && changes[n-1].OldTo == c.OldFrom {
				changes[n-1].OldTo, changes[n-1].NewTo = c.OldTo, c.NewTo
			} else {
				changes = append(changes, c)
			}
		}
	}
	narrowed := changes[:0]
	for _, c := range changes {
		c = p.narrow(c)
		if c.oldLen()+c.newLen() > 0 {
			narrowed = append(narrowed, c)
		}
	}
	return narrowed
}

func (p pair) sides(c Change) (old, new string) {
	return p.old[c.OldFrom:c.OldTo], p.new[c.NewFrom:c.NewTo]
}

// changedLines returns the blocks of whole lines that differ.
func (p pair) changedLines(by likeness) []Change {
	head, tail := commonEnds(p.old, p.new)
	if head == len(p.old) && head == len(p.new) {
		return nil
	}
	head = strings.LastIndexByte(p.old[:head], '\n') + 1
	if !startsLine(p.old, len(p.old)-tail) || !startsLine(p.new, len(p.new)-tail) {
		_, after, _ := strings.Cut(p.old[len(p.old)-tail:], "\n")
		tail = len(after)
	}
	middle := Change{0, len(p.old), 0, len(p.new)}.shrink(head, tail)
	if middle.oldLen() == 0 || middle.newLen() == 0 {
		return []Change{middle}
	}
	return p.compare(middle, lineLen, by, &p.lines)
}

func startsLine(s string, offset int) bool { return offset == 0 || s[offset-1] == '\n' }

// joinBlocks joins blocks that only blank lines or punctuation keep apart.
// Such lines match anywhere, and would hide the words that moved across them.
func (p pair) joinBlocks(blocks []Change) []Change {
	joined := blocks[:0]
	for _, c := range blocks {
		if len(joined) > 0 {
			last := &joined[len(joined)-1]
			both := Change{last.OldFrom, c.OldTo, last.NewFrom, c.NewTo}
			if both.oldLen()+both.newLen() <= maxJoinedBlock && !hasWord(p.old[last.OldTo:c.OldFrom]) &&
				!p.sameInk(*last) && !p.sameInk(c) {
				*last = both
				continue
			}
		}
		joined = append(joined, c)
	}
	return joined
}

func (p pair) sameInk(c Change) bool {
	old, new := p.sides(c)
	return ink.hash(old) == ink.hash(new)
}

func (p pair) changedWords(block Change) []Change {
	block = p.narrow(block)
	if block.oldLen() == 0 || block.newLen() == 0 || block.oldLen()+block.newLen() > maxWordBlock || p.words.steps <= 0 {
		return []Change{block}
	}
	return p.compare(block, wordLen, ink, &p.words)
}

// commonWords measures the whole words that both sides start with.
func (p pair) commonWords(c Change) int {
	old, new := p.sides(c)
	head, _ := commonEnds(old, new)
	if head < len(old) && inWord(old[head]) || head < len(new) && inWord(new[head]) {
		head -= wordPartBefore(old, head)
	}
	return head
}

// narrow drops what both sides start and end with. It cuts into a word only if
// that merely grew or shrank. A word that became another is replaced whole, so
// that two people's replacements never blend into a word that neither wrote.
func (p pair) narrow(c Change) Change {
	old, new := p.sides(c)
	head, tail := commonEnds(old, new)
	if head+tail == min(len(old), len(new)) {
		return c.shrink(head, tail)
	}
	if inWord(old[head]) || inWord(new[head]) {
		head -= wordPartBefore(old, head)
	}
	if inWord(old[len(old)-tail-1]) || inWord(new[len(new)-tail-1]) {
		tail -= wordPartAfter(old, len(old)-tail)
	}
	return c.shrink(head, tail)
}

// compare cuts both sides of a block into tokens and returns those that differ.
func (p pair) compare(block Change, tokenLen func(string) int, by likeness, m *matcher) []Change {
	old, new := p.sides(block)
	a, b, steps := cut(old, tokenLen, by), cut(new, tokenLen, by), m.steps
	runs := m.match(a.hashes, b.hashes)
	if by.mistaken(a, b, runs) { // one false match can pair all that follows it wrongly
		by.renumber(a, b)
		m.steps, p.renumbered = steps, true
		runs = m.match(a.hashes, b.hashes)
	}
	var changes []Change
	add := func(i, iEnd, j, jEnd int) {
		if i < iEnd || j < jEnd {
			changes = append(changes, Change{
				block.OldFrom + a.offset(i), block.OldFrom + a.offset(iEnd),
				block.NewFrom + b.offset(j), block.NewFrom + b.offset(jEnd),
			})
		}
	}
	i, j := 0, 0
	for _, run := range runs {
		add(i, run.a, j, run.b)
		for i, j = run.a, run.b; i < run.a+run.n; i, j = i+1, j+1 {
			// Tokens that are alike may still differ in white space.
			if a.token(i) != b.token(j) {
				add(i, i+1, j, j+1)
			}
		}
	}
	add(i, len(a.hashes), j, len(b.hashes))
	return changes
}

// commonEnds returns how many bytes of whole code points a and b share at
// their start, and then at their end.
func commonEnds(a, b string) (head, tail int) {
	head = SharedStart(a, b)
	for head > 0 && head < min(len(a), len(b)) && !utf8.RuneStart(a[head]) {
		head--
	}
	tail = SharedEnd(a[head:], b[head:])
	for tail > 0 && !utf8.RuneStart(a[len(a)-tail]) {
		tail--
	}
	return head, tail
}
