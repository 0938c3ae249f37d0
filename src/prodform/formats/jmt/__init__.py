"""The files of Java Modelling Tools: `mva` reads those of JMVA, and `sim` those of JSIM."""
