package inode

// AddAttr gives n an attribute, with a copy of value.
func (s *Store) AddAttr(n *Node, name string, value []byte) error {
	held, err := s.Hold(value)
	if err != nil {
		return err
	}
	n.Attrs = append(n.Attrs, Attr{Name: name, Value: held})
	return s.Keep(len(name))
}
