// A small working definition in each form, to start a component of one's own from.

export const BLANKS = {
  states: {
    title: "Named states",
    description: "A component of your own, with a list of states and transitions between them.",
    entry: {
      states: ["idle", "busy"],
      transitions: [
        { from: "idle", to: "busy", label: "start" },
        { from: "busy", to: "idle", label: "finish", rate: 2 },
      ],
    },
  },
  rules: {
    title: "Rules",
    description: "A component of your own, with integer variables and rules that change them.",
    entry: {
      variables: { n: {} },
      transitions: [
        { label: "arrive", set: { n: "n + 1" } },
        { label: "depart", set: { n: "n - 1" }, rate: 2 },
      ],
    },
  },
  matrices: {
    title: "Matrices",
    description: "A component of your own, with a matrix of rates for each label.",
    entry: {
      repeats: true,
      matrices: {
        a: [
          [0, 1],
          [0, 0],
        ],
        d: [
          [0, 0],
          [2, 0],
        ],
      },
    },
  },
};
