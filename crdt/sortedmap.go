package crdt

import "slices"

const blockEntries = 64

// A sortedMap keeps entries in order of key, in short blocks so that a change
// moves few of them. No block is empty.
type sortedMap[V any] struct {
	blocks [][]entry[V]
	firsts []uint64 // each block's first key, so that a search reads only the block that it needs
}

type entry[V any] struct {
	key   uint64
	value V
}

// A slot is the place of an entry, until the map next changes.
type slot struct{ block, index int }

// seek returns the slot of the last entry whose key is at most key, or else the first slot.
func (m *sortedMap[V]) seek(key uint64) slot {
	if len(m.blocks) == 0 {
		return slot{}
	}
	b := len(m.blocks) - 1
	block := m.blocks[b]
	i := len(block) - 1
	if m.firsts[b] > key && b > 0 { // most look-ups are for recent counters
		low := 0
		for b-low > 1 {
			if mid := (low + b) / 2; m.firsts[mid] <= key {
				low = mid
			} else {
				b = mid
			}
		}
		b, block = low, m.blocks[low]
		// Begin where the key would be if the block's were evenly spread.
		first := m.firsts[b]
		i = min(int(float64(max(key, first)-first)/float64(m.firsts[b+1]-first)*float64(len(block))), len(block)-1)
		for i+1 < len(block) && block[i+1].key <= key {
			i++
		}
	}
	for i >= 8 && block[i].key > key && block[i-8].key > key {
		i -= 8
	}
	for i > 0 && block[i].key > key {
		i--
	}
	return slot{b, i}
}

// at returns the entry in a slot, or nil past the last.
func (m *sortedMap[V]) at(s slot) *entry[V] {
	if s.block >= len(m.blocks) {
		return nil
	}
	return &m.blocks[s.block][s.index]
}

func (m *sortedMap[V]) next(s slot) slot {
	if s.index+1 < len(m.blocks[s.block]) {
		return slot{s.block, s.index + 1}
	}
	return slot{s.block + 1, 0}
}

// last returns the entry with the greatest key, or nil.
func (m *sortedMap[V]) last() *entry[V] {
	if len(m.blocks) == 0 {
		return nil
	}
	block := m.blocks[len(m.blocks)-1]
	return &block[len(block)-1]
}

// insert adds an entry for a key that has none.
func (m *sortedMap[V]) insert(key uint64, value V) {
	e := entry[V]{key, value}
	if len(m.blocks) == 0 {
		m.blocks, m.firsts = [][]entry[V]{{e}}, []uint64{key}
		return
	}
	if last := &m.blocks[len(m.blocks)-1]; (*last)[len(*last)-1].key < key {
		if len(*last) < blockEntries {
			*last = append(*last, e)
		} else {
			m.blocks = append(m.blocks, append(make([]entry[V], 0, blockEntries), e))
			m.firsts = append(m.firsts, key)
		}
		return
	}
	s := m.seek(key)
	if m.at(s).key < key {
		s.index++
	}
	if block := m.blocks[s.block]; len(block) == blockEntries {
		const half = blockEntries / 2
		m.blocks[s.block] = block[:half]
		m.blocks = slices.Insert(m.blocks, s.block+1, append(make([]entry[V], 0, blockEntries), block[half:]...))
		m.firsts = slices.Insert(m.firsts, s.block+1, block[half].key)
		clear(block[half:])
		if s.index > half {
			s = slot{s.block + 1, s.index - half}
		}
	}
	block := append(m.blocks[s.block], e)
	copy(block[s.index+1:], block[s.index:])
	block[s.index] = e
	m.blocks[s.block], m.firsts[s.block] = block, block[0].key
}

// lower lowers an entry's key, which must stay above the one before.
func (m *sortedMap[V]) lower(s slot, key uint64) {
	m.at(s).key = key
	if s.index == 0 {
		m.firsts[s.block] = key
	}
}

// remove deletes an entry, gives back memory, and returns the slot of the next entry.
func (m *sortedMap[V]) remove(s slot) slot {
	block := slices.Delete(m.blocks[s.block], s.index, s.index+1)
	if len(block) == 0 {
		m.blocks = shrunk(slices.Delete(m.blocks, s.block, s.block+1))
		m.firsts = shrunk(slices.Delete(m.firsts, s.block, s.block+1))
		return slot{s.block, 0}
	}
	if s.index == 0 {
		m.firsts[s.block] = block[0].key
	}
	m.blocks[s.block] = shrunk(block)
	if s.index == len(block) {
		return slot{s.block + 1, 0}
	}
	return s
}

// shrunk moves a slice that fills under a quarter of its array to a smaller one.
func shrunk[E any](s []E) []E {
	if len(s) < cap(s)/4 {
		return append(make([]E, 0, 2*len(s)), s...)
	}
	return s
}
