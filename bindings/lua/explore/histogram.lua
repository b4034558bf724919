return require "perigee.analysis.histogram"
