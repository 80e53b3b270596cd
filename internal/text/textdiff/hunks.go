package textdiff

// Hunks compares two sequences of numbers, such as one for each distinct line. A
// Change then counts those, and not bytes. One that could as well stand a little
// earlier or later joins a neighbour if it can, and otherwise stands last.
func Hunks(old, new []uint32) []Change {
	m := matcher{steps: lineSteps}
	var hunks []Change
	at := run{}
	for _, r := range append(m.match(old, new), run{len(old), len(new), 0}) {
		if r.a > at.a || r.b > at.b {
			hunks = append(hunks, Change{at.a, r.a, at.b, r.b})
		}
		at = run{a: r.a + r.n, b: r.b + r.n}
	}
	return slide(hunks, old, new)
}

func (c Change) moved(by int) Change { return c.shrink(by, -by) }

func (c Change) upTo(last Change) Change { return Change{c.OldFrom, last.OldTo, c.NewFrom, last.NewTo} }

func slide(hunks []Change, old, new []uint32) []Change {
	// It reads the same one further on if what it adds or removes begins as what follows it does.
	slides := func(c Change) bool {
		return c.oldLen() == 0 && new[c.NewFrom] == new[c.NewTo] || c.newLen() == 0 && old[c.OldFrom] == old[c.OldTo]
	}
	var slid []Change
	for i := 0; i < len(hunks); i++ {
		c := hunks[i]
		for len(slid) > 0 {
			previous, up := slid[len(slid)-1], c
			for up.OldFrom > previous.OldTo && slides(up.moved(-1)) {
				up = up.moved(-1)
			}
			if up.OldFrom > previous.OldTo {
				break
			}
			c, slid = previous.upTo(up), slid[:len(slid)-1]
		}
		for c.OldTo < len(old) && slides(c) {
			c = c.moved(1)
			if i+1 < len(hunks) && c.OldTo == hunks[i+1].OldFrom {
				i++
				c = c.upTo(hunks[i])
			}
		}
		slid = append(slid, c)
	}
	return slid
}
