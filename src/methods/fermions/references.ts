export const REFERENCES = {
  iazzi: "M. Iazzi and M. Troyer, Phys. Rev. B 91, 241118(R) (2015)",
  gull: "E. Gull, P. Staar, S. Fuchs, P. Nukala, M. S. Summers, T. Pruschke, T. C. Schulthess and T. Maier, Phys. Rev. B 83, 075122 (2011)",
  werner: "E. Gull, P. Werner, O. Parcollet and M. Troyer, Europhys. Lett. 82, 57003 (2008)",
  blankenbecler: "R. Blankenbecler, D. J. Scalapino and R. L. Sugar, Phys. Rev. D 24, 2278 (1981)",
  maier: "T. Maier, M. Jarrell, T. Pruschke and M. H. Hettler, Rev. Mod. Phys. 77, 1027 (2005)",
} as const;
